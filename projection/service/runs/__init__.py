"""Making, backtesting and exporting runs."""
