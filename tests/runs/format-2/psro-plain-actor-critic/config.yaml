# The recipe is `actor_critic`.
algorithm: psro
game: kuhn_poker
seed: 3
simulator: compiled
network: mlp
input_version: 2
shards: 1
sync_every: 20
iterations: 2
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
workers: 0
device: cpu
psro:
  episodes_per_iteration: 600
  growth: 0.1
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
  meta_solver: nash
  smoothing: 0.0
  payoffs: adaptive
  payoff_share: 0.1
  oracle: actor_critic
  rounds: 2
  warm_start: true
  response_share: 0.2
  anticipatory: false
  rolling: false
  population_exploitability_every: 1
  pipeline:
    levels: 1
