# The recipe is `exact`.
algorithm: psro
game: kuhn_poker(players=3)
seed: 0
simulator: compiled
input_version: 2
iterations: 5
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
workers: null
health:
  share: 0.02
psro:
  meta_solver: cce
  smoothing: 0.0
  selection: gini
  payoffs: exact
  oracle: exact
  rounds: 1
  population_exploitability_every: 0
  pipeline:
    levels: 1
