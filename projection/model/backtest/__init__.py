"""Forecasts from past base years, the baselines to beat, and the errors of both."""
