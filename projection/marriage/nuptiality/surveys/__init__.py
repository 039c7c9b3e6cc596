"""Models of a survey's records, a woman a row."""
