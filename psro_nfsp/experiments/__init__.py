"""Sweeps over games, variants and seeds, and the statistics and reports on their results."""
