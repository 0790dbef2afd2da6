# The recipe is `pooled`.
algorithm: psro
game: kuhn_poker
seed: 3
simulator: compiled
network: mlp
input_version: 2
iterations: 2
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
workers: 0
device: cpu
psro:
  episodes_per_iteration: 900
  growth: 0.01
  meta_solver: nash
  smoothing: 0.1
  payoffs: pooled
  oracle: dqn
  replay: pooled
  rounds: 1
  warm_start: true
  response_share: 0.7
  population_exploitability_every: 1
  dqn:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.001
    momentum: 0.0
    halve_after: 500
    weight_decay: 0.0
    batch_size: 32
    updates: 2
    epsilon: 0.5
    epsilon_decay: 1.0
    discount: 1.0
    flatten: 0.4
    squash: 0.5
  pipeline:
    levels: 3
    budget: 1
    plateau: 0.001
