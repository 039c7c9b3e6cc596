"""A grid of cells as values, each with its labels. Start reading at `layout.py`."""
