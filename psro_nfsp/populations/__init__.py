"""Populations of policies, the payoff table among them, and the meta-solver that mixes them."""
