# The recipe is `pooled`.
algorithm: nfsp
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
nfsp:
  episodes_per_iteration: 500
  growth: 0.001
  response: dqn
  replay: pooled
  anticipatory: 0.2
  anticipatory_halve_after: 100
  response_share: 0.7
  epsilon_power: 0.0
  dqn:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.003
    momentum: 0.0
    halve_after: 2000
    weight_decay: 0.0
    batch_size: 32
    updates: 2
    epsilon: 0.5
    epsilon_decay: 1.0
    discount: 1.0
    flatten: 0.4
    squash: 2.0
  average:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.005
    momentum: 0.7
    halve_after: 5000
    weight_decay: 0.0
    batch_size: 32
    updates: 2
    flatten: 0.4
    recency: 1.0
