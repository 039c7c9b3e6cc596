"""Contracts between the packages: observations, assumptions, settings, results and errors."""
