# The recipe is `two_heads`.
algorithm: armac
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
armac:
  episodes_per_iteration: 200
  epsilon: 0.5
  memory: 0
  actor:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.001
    momentum: 0.9
    halve_after: null
    weight_decay: 0.0
    batch_size: 512
    updates: 2
    entropy: 0.05
    clip: 5.0
  critic:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.003
    momentum: 0.9
    halve_after: null
    weight_decay: 0.0
    batch_size: 512
    updates: 2
    trace: 1.0
  regret:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.01
    momentum: 0.7
    halve_after: 2000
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
    halve_after: 1000
    weight_decay: 0.0
    batch_size: 32
    updates: 2
    memory: 500
    flatten: 0.4
  mixing:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.001
    momentum: 0.9
    halve_after: null
    weight_decay: 0.0
    batch_size: 512
    updates: 2
    mode: discrete
    warm_up: 1
    least: 0.05
    most: 0.95
    decay: 0.99
    l2: 0.0001
    entropy: 0.0
    pot_and_deck: true
    slots: 64
