# The recipe is `actor_critic`.
algorithm: league
game: kuhn_poker
seed: 3
simulator: compiled
network: mlp
input_version: 2
shards: 1
sync_every: 1
iterations: 2
evaluation: exact
evaluate_every: 20
checkpoint_every: 30.0
workers: 0
device: cpu
league:
  episodes_per_iteration: 60
  growth: 0.001
  actor_critic:
    hidden:
    - 4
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
    discount: 1.0
    correction: 0.6
    critic_sees_others: true
  share_networks: true
  learners: 2
  exploiters: 1
  league_exploiters: 0
  opponents:
  - bot:always_call
  past_snapshots: 1
  opponent_share: 0.5
  exploiter_share: 1.0
  peer_share: 0.35
  matchmaking: even
  season: 1
  reset_exploiters_every: null
  payoff_share: 0.02
  meta_solver: nash
