"""The demography: arrays in, arrays out, no I/O and no clock. Start reading at `method.py`."""
