"""The console and the JSON API. Start reading at `app.py`."""
