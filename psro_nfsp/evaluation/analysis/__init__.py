"""What a payoff table says about its strategies. Start with `analysis.py`."""
