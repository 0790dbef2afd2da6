# The recipe is `tabular`.
algorithm: es-mccfr
game: kuhn_poker
seed: 3
simulator: compiled
input_version: 2
iterations: 2
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
es_mccfr:
  traversals: 100
  regret_matching: plus
  averaging: linear
