"""What the database remembers, and comparisons of it."""
