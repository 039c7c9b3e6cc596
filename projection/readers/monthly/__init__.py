"""Births by month, which have no ages and so are read apart. Start reading at `births.py`."""
