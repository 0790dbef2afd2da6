algorithm: armac
game: kuhn_poker
seed: 3
simulator: compiled
init_from: null
episodes: null
iterations: 2
target: null
evaluate_every: 1
checkpoint_every: 30.0
workers: 0
address: null
nodes: 1
nodes_timeout: 600.0
device: cpu
episode_log:
  episodes: 0
  every: 10
armac:
  episodes_per_iteration: 200
  epsilon: 0.5
  actor:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.001
    momentum: 0.9
    halve_after: null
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
    batch_size: 512
    updates: 2
    mode: discrete
    value: 0.5
    warm_up: 1
    least: 0.05
    most: 0.95
    kappa: 10.0
    decay: 0.99
    l2: 0.0001
    entropy: 0.0
    slots: 64
