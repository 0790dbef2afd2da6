# The recipe is `exact`.
algorithm: dcfr
game: kuhn_poker
seed: 3
simulator: compiled
input_version: 2
iterations: 2
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
dcfr:
  alpha: 1.5
  beta: 0.0
  gamma: 2.0
