"""A file's bytes as validated observations or assumptions. Start reading at `observations.py`."""
