"""Drawing sheets and charts into an Excel workbook. Start reading at `book.py`."""
