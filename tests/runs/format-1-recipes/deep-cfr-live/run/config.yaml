algorithm: deep-cfr
game: kuhn_poker
seed: 5
simulator: live
network: mlp
input_version: 2
shards: 1
init_from: null
episodes: null
samples: null
iterations: 2
target: null
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
workers: 0
address: null
nodes: 1
nodes_timeout: 600.0
device: cpu
episode_log:
  episodes: 0
  training_episodes: 0
  every: 10
deep_cfr:
  traversals: 10
  warm_start: false
  advantage:
    hidden:
    - 8
    optimizer: adam
    learning_rate: 0.01
    momentum: 0.7
    halve_after: 1500
    weight_decay: 0.0
    batch_size: 16
    updates: 2
    memory: 100
    flatten: 0.4
    magnify: 0.25
  average:
    hidden:
    - 8
    optimizer: adam
    learning_rate: 0.01
    momentum: 0.9
    halve_after: 720
    weight_decay: 0.0
    batch_size: 16
    updates: 2
    memory: 100
    flatten: 0.4
