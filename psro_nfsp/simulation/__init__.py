"""Sampling episodes and traversals from a game, and the batches that hold them."""
