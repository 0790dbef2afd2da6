"""Measures our speed beside that of other libraries. docs/benchmarks.md has the results."""
