"""The read-only console and JSON API. Start reading at `app.py`."""
