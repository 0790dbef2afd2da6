"""Train on a long game that is cut off, and on a game that draws its own chance events."""

import psro_nfsp

SHORT_RUN = {"algorithm": "mmd", "episodes": 500, "evaluation": "none", "workers": 0}

# An episode with no goal after 40 moves ends there, as a draw.
soccer = psro_nfsp.train(SHORT_RUN, game="markov_soccer(cut_off=40)")
print(f"{soccer.cut_share:.0%} of the soccer episodes were cut off.")

# Each episode's items and values come from the run's seed, so two runs play the same episodes.
first, second = (psro_nfsp.train(SHORT_RUN, game="negotiation", seed=7) for _ in range(2))
print(f"Two runs of negotiation with one seed made {first.samples} and {second.samples} decisions.")
