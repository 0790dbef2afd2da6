# The recipe is `external_sampling`.
algorithm: deep-cfr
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
deep_cfr:
  traversals: 50
  warm_start: true
  advantage:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.01
    momentum: 0.7
    halve_after: 1500
    weight_decay: 0.0
    batch_size: 32
    updates: 2
    memory: 500
    flatten: 0.4
    magnify: 0.25
  average:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.01
    momentum: 0.9
    halve_after: 720
    weight_decay: 0.0
    batch_size: 32
    updates: 2
    memory: 500
    flatten: 0.4
