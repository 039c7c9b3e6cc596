"""Regions or groups. They follow their whole in `projecting.py`, and make it in `summing.py`."""
