algorithm: psro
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
psro:
  replay: pooled
  episodes_per_iteration: 1000
  growth: 0.01
  oracle: dqn
  meta_solver: anytime
  payoffs: pooled
  episodes_per_cell: 1000
  smoothing: 0.005
  rounds: 1
  warm_start: true
  response_share: 0.7
  population_exploitability_every: 1
  dqn:
    hidden:
    - 16
    optimizer: adam
    learning_rate: 0.001
    momentum: 0.0
    halve_after: 500
    batch_size: 32
    updates: 2
    epsilon: 0.5
    epsilon_decay: 1.0
    discount: 1.0
    flatten: 0.4
    squash: 0.5
    memory: 500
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
    self_play: true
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
    levels: 1
    budget: 3
    plateau: 0.001
