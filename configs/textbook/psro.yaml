# PSRO as Lanctot et al. (2017) describe it: a fresh DQN for each response, simulated payoffs.
algorithm: psro
game: kuhn_poker
iterations: 10
psro:
  oracle: dqn
  replay: window
  warm_start: false
  meta_solver: nash
  payoffs: simulated
  episodes_per_cell: 1000
  episodes_per_iteration: 1e5 # half for each seat's response
  rounds: 100
  dqn:
    hidden: [128, 128]
    optimizer: adam
    learning_rate: 1e-3
    updates: 500 # a round, so 5e4 steps a response
    batch_size: 128
    memory: 2e5
    target_update: 300
    epsilon: 0.1
    discount: 1
