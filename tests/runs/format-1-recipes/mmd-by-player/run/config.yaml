algorithm: mmd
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
mmd:
  episodes_per_iteration: 60
  growth: 0.001
  actor_critic:
    hidden:
    - 8
    optimizer: soap
    learning_rate: 0.025
    momentum: 0.5
    halve_after: 500
    weight_decay: 0.0
    batch_size: 65536
    updates: 1
    entropy: 0.1
    entropy_halve_after: 200
    pull: 0.4
    polyak: 0.05
    revival: 0.1
    flatten: 0.35
    trace_decay: 0.6
    correction: 0.6
    critic_sees_others: true
  share_networks: false
