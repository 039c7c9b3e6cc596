"""The years after the base year, from the births registered so far. Start reading at `combining.py`."""
