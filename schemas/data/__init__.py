"""Observed data, and how a file of them is read."""
