"""The women of each variant, and the births that they have. Start reading at `projecting.py`."""
