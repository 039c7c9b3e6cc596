"""A stored run as workbooks and CSV files. Reports only present: every figure comes from the run."""
