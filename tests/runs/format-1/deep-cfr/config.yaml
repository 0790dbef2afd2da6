algorithm: deep-cfr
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
    batch_size: 32
    updates: 2
    memory: 500
    flatten: 0.4
