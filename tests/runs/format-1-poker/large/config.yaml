algorithm: mmd
game: holdem.game
seed: 0
simulator: live
network: mlp
input_version: 2
shards: 1
init_from: null
episodes: null
samples: null
iterations: 2
target: null
evaluation: none
evaluate_every: 10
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
  episodes_per_iteration: 16
  growth: 0.001
  actor_critic:
    hidden:
    - 4
    optimizer: adam
    learning_rate: 0.012
    momentum: 0.5
    halve_after: 500
    weight_decay: 0.025
    batch_size: 65536
    updates: 1
    entropy: 0.25
    entropy_halve_after: 250
    pull: 0.4
    polyak: 0.03
    revival: 0.025
    flatten: 0.5
    trace_decay: 0.5
    correction: 0.3
    critic_sees_others: true
  share_networks: true
