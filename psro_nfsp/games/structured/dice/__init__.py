"""Liar's Dice for two players.

The bids are public and only rise, so a history of bids is a set, which we keep as a bit mask.
"""
