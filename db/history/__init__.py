"""What keeps history unchanged, and shows if it was changed."""
