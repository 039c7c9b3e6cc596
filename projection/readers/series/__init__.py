"""Labelled values as a validated series by year, single age and order."""
