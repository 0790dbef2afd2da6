"""ARMAC with learned mixing: play follows λ x an actor + (1 - λ) x regret matching.

The published ARMAC (Gruslys et al., 2020) has no actor and no λ.
docs/reference/algorithms/armac.md compares the two.
"""
