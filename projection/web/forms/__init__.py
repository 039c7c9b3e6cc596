"""From what a browser sends to what the service takes."""
