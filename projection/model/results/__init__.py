"""The tables, checks, notes and warnings that are read off the variants' surfaces."""
