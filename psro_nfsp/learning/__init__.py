"""Replay memories, Q-learning and supervised averaging."""
