"""Preparing and analysing first-marriage data: checked tables in, tables out."""
