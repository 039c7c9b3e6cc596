"""Releasing runs, and what an auditor does with them later."""
