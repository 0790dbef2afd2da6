"""From the runs of a sweep to one page, with its figures and tables."""
