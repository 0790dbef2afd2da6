# The recipe is `exact`.
algorithm: xdo
game: kuhn_poker
seed: 3
simulator: compiled
input_version: 2
iterations: 2
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
xdo:
  tolerance: 0.02
  tighten: 0.6
  steps: 2000
