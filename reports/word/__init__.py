"""Drawing a document into a Word file. Start reading at `writing.py`."""
