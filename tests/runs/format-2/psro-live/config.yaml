# The recipe is `weighted`.
algorithm: psro
game: kuhn_poker
seed: 3
simulator: live
network: mlp
input_version: 2
iterations: 2
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
workers: 0
device: cpu
psro:
  episodes_per_iteration: 800
  growth: 0.0
  meta_solver: anytime
  smoothing: 0.002
  payoffs: none
  oracle: dqn
  replay: weighted
  rounds: 2
  warm_start: true
  population_exploitability_every: 1
  dqn:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.003
    momentum: 0.7
    halve_after: 1000
    weight_decay: 0.0
    batch_size: 32
    updates: 2
    epsilon: 0.2
    epsilon_decay: 1.0
    discount: 1.0
    memory: 500
    double: true
    target_update: 10
    polyak: 0.003
  anytime:
    rate: 0.3
    newcomer: 2.0
  pipeline:
    levels: 1
