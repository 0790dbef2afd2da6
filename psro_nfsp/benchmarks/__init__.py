"""Measures our speed beside that of other libraries. docs/results/speed.md has the results."""
