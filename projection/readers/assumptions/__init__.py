"""An office's assumptions, from TOML or from a workbook. Start reading at `files.py`."""
