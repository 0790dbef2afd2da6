algorithm: nfsp
game: connect_four(rows=4,columns=5)
seed: 0
simulator: live
init_from: null
episodes: null
iterations: 2
target: null
evaluate_every: 2
checkpoint_every: 30.0
workers: 0
address: null
nodes: 1
nodes_timeout: 600.0
device: cpu
episode_log:
  episodes: 1
  every: 10
nfsp:
  replay: weighted
  episodes_per_iteration: 8
  growth: 0.0
  anticipatory: 0.3
  anticipatory_halve_after: 600
  response_share: 0.4
  dqn:
    hidden:
    - 2
    optimizer: adam
    learning_rate: 0.003
    momentum: 0.7
    halve_after: 8000
    batch_size: 16
    updates: 2
    epsilon: 0.3
    epsilon_decay: 1.0
    discount: 1.0
    flatten: 0.4
    squash: 0.5
    memory: 200
    target_update: 5
    polyak: 0.003
  average:
    hidden:
    - 2
    optimizer: adam
    learning_rate: 0.005
    momentum: 0.9
    halve_after: 2000
    batch_size: 16
    updates: 2
    flatten: 0.4
    recency: 1.0
    memory: 200
approximate:
  episodes: 20
  games: 100
  dqn:
    hidden:
    - 2
    optimizer: adam
    learning_rate: 0.003
    momentum: 0.9
    halve_after: 300
    batch_size: 512
    updates: 1
    epsilon: 0.2
    epsilon_decay: 1.0
    discount: 1.0
    flatten: 0.4
    squash: 0.5
    memory: 1000000
    target_update: 10
    polyak: 0.05
