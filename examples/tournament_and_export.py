"""Rank two runs and uniform play in a tournament, and export the winner."""

import psro_nfsp

settings = {"algorithm": "cfr+", "game": "kuhn_poker", "workers": 0}
entrants = {
    "short": psro_nfsp.train(settings, iterations=3, progress=False),
    "long": psro_nfsp.train(settings, iterations=100, progress=False),
    "uniform": "uniform",
}
result = psro_nfsp.tournament(entrants)
for standing in result.ranking:
    print(f"{standing.policy:8} Nash average {standing.nash_average:+.4f}")

winner = entrants[result.ranking[0].policy]
path = psro_nfsp.export(winner, format="blueprint", out="winner.json")
print(path, "has the exploitability", psro_nfsp.evaluate(path).exploitability)
