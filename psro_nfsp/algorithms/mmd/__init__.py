"""Magnetic mirror descent (Sokota et al., 2023): regularised policy gradient in self-play."""
