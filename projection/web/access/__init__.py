"""Who sent a request, and whether it may pass. Start reading at `guard.py`."""
