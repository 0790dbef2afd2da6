"""The function `analyse`, and the page that it writes. The work is in `evaluation/analysis/`."""
