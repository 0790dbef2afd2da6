# Tabular CFR and Deep CFR on the smaller conjunction-masking game. The results are in
# docs/results/small-games.md, and scripts/strategy_distance.py compares the strategies.
games: [conjunction_masking]
variants:
  cfr: {evaluate_every: 1, iterations: 1e4}
  deep-cfr: {episodes: 1e6}
seeds: 5
