"""What each sheet says, apart from how it looks."""
