"""Importing files as data versions."""
