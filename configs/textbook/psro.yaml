# This is PSRO as Lanctot et al. (2017) describe it. It trains a fresh DQN for each response, and
# fills the payoff table by simulation.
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
  episodes_per_iteration: 1e5 # Each player's response learns from half of them.
  rounds: 100
  dqn:
    hidden: [128, 128]
    optimizer: adam
    learning_rate: 1e-3
    updates: 500 # This is for each round, so a response gets 5e4 gradient steps in all.
    batch_size: 128
    memory: 2e5
    target_update: 300
    epsilon: 0.1
    discount: 1
