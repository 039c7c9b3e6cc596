"""Cohorts' first-marriage schedules, one cohort at a time."""
