"""Large games with a regular structure. Each family has batched rules and a payoff operator."""
