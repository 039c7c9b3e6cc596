"""Storing and loading each kind of record."""
