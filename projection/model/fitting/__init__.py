"""The likelihood of a schedule, and the two estimators that maximize it."""
