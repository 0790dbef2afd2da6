"""Exact values in heads-up poker, by walking the public betting with a range for each player.

A range gives each holding the probability that the player would have bet like this with it.

Shapes: H holdings, C classes of holdings that differ only by suits, D decisions of the betting,
L sequences of one player's actions, and T leaves.
"""
