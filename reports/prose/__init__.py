"""What the figures say, as codes with their values. `Labels.say` puts them into words."""
