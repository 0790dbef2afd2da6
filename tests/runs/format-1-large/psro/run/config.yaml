algorithm: psro
game: dark_hex
seed: 3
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
  episodes: 0
  every: 10
psro:
  replay: weighted
  episodes_per_iteration: 200
  growth: 0.0
  oracle: dqn
  meta_solver: anytime
  payoffs: none
  episodes_per_cell: 1000
  smoothing: 0.002
  rounds: 2
  warm_start: true
  response_share: 0.7
  population_exploitability_every: 0
  dqn:
    hidden:
    - 8
    optimizer: adam
    learning_rate: 0.003
    momentum: 0.7
    halve_after: 5000
    batch_size: 32
    updates: 2
    epsilon: 0.2
    epsilon_decay: 1.0
    discount: 1.0
    flatten: 0.4
    squash: 0.5
    memory: 200
    target_update: 10
    polyak: 0.003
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
    rate: 0.3
    newcomer: 2.0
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
    levels: 1
    budget: 3
    plateau: 0.001
approximate:
  episodes: 200
  games: 100
  dqn:
    hidden:
    - 8
    optimizer: adam
    learning_rate: 0.003
    momentum: 0.9
    halve_after: 300
    batch_size: 32
    updates: 2
    epsilon: 0.2
    epsilon_decay: 1.0
    discount: 1.0
    flatten: 0.4
    squash: 0.5
    memory: 200
    target_update: 10
    polyak: 0.05
