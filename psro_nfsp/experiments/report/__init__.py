"""Turns the runs of a sweep into one HTML page, with its figures and tables."""
