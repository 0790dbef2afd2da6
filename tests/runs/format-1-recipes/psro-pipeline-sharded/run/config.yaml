algorithm: psro
game: kuhn_poker
seed: 5
simulator: compiled
network: mlp
input_version: 2
shards: 2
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
psro:
  episodes_per_iteration: 60
  growth: 0.02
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
  share_networks: true
  replay: pooled
  oracle: actor_critic
  meta_solver: nash
  payoffs: adaptive
  episodes_per_cell: 1000
  payoff_share: 0.1
  smoothing: 0.0
  rounds: 2
  warm_start: true
  response_share: 0.5
  anticipatory: true
  max_members: null
  latest_share: 0.0
  imitation_episodes: 0
  population_exploitability_every: 1
  dqn:
    hidden:
    - 64
    - 64
    optimizer: adam
    learning_rate: 0.005
    momentum: 0.7
    halve_after: null
    weight_decay: 0.0
    batch_size: 512
    updates: 4
    epsilon: 0.5
    epsilon_decay: 1.0
    discount: 1.0
    flatten: 0.4
    squash: 0.5
    memory: 200000
    double: true
    target_update: 300
    polyak: 0.0
  ppo:
    hidden:
    - 64
    - 64
    optimizer: adam
    learning_rate: 0.002
    momentum: 0.9
    halve_after: null
    weight_decay: 0.0
    batch_size: 512
    updates: 10
    clip: 0.3
    entropy: 0.02
    discount: 1.0
    gae_lambda: 0.9
  anytime:
    steps: 6
    rate: 0.6
    newcomer: 4.0
    self_play: false
  alpha_rank:
    alpha: 100.0
    population: 50
  replicator:
    steps: 2000
    dt: null
    gamma: 1.0e-06
  regret_matching:
    steps: 1000
  pipeline:
    levels: 2
    budget: 1
    plateau: 0.001
