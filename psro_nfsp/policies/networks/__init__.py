"""Trained networks, in the form in which they play."""
