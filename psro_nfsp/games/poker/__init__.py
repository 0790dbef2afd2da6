"""Poker by the rules of the Annual Computer Poker Competition (ACPC).

A set of cards is an integer, in which bit 13 x suit + rank stands for one card.
"""
