"""Regions or groups that add up to their whole. Start reading at `projecting.py`."""
