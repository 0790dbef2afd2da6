"""Phantom boards: games of placing stones, in which the opponent's stones are hidden.

A player attempts a cell. If the opponent has a stone there, the player learns that. In the
classical form it then tries again, and in the abrupt form it loses its turn.
"""
