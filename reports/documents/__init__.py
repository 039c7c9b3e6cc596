"""What the bulletin and the assumptions paper hold, apart from their appearance."""
