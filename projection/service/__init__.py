"""What an office does: import, run, export."""
