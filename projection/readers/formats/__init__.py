"""A file's bytes as a grid of cells. Start reading at `containers.py`."""
