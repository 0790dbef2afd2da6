algorithm: armac
game: kuhn_poker
seed: 5
simulator: compiled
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
armac:
  episodes_per_iteration: 60
  epsilon: 0.5
  memory: 0
  actor:
    hidden:
    - 8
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
    - 8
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
    - 8
    optimizer: adam
    learning_rate: 0.01
    momentum: 0.7
    halve_after: 2000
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
    halve_after: 1000
    weight_decay: 0.0
    batch_size: 16
    updates: 2
    memory: 100
    flatten: 0.4
  mixing:
    hidden:
    - 8
    optimizer: adam
    learning_rate: 0.001
    momentum: 0.9
    halve_after: null
    weight_decay: 0.0
    batch_size: 512
    updates: 2
    mode: fixed
    value: 0.5
    warm_up: 1
    least: 0.05
    most: 0.95
    kappa: 10.0
    decay: 0.99
    l2: 0.0001
    entropy: 0.0
    pot_and_deck: true
    slots: 16
