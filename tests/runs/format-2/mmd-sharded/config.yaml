# The recipe is `actor_critic`.
algorithm: mmd
game: kuhn_poker
seed: 3
simulator: compiled
network: mlp
input_version: 2
shards: 2
sync_every: 3
iterations: 2
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
workers: 0
device: cpu
mmd:
  episodes_per_iteration: 2500
  growth: 0.001
  actor_critic:
    hidden:
    - 16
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
  share_networks: true
