# This is the loop of Lanctot et al. (2017): each response is trained afresh, and the payoff table is
# filled by simulation. It sets every key that affects learning, so it inherits none of our tuned
# defaults. The oracle is the Q-network of nfsp.yaml, not the paper's.
# See docs/reference/algorithms/psro.md.
algorithm: psro
game: kuhn_poker
iterations: 10
psro:
  oracle: dqn
  replay: window
  warm_start: false
  meta_solver: nash
  smoothing: 0
  payoffs: simulated
  episodes_per_cell: 1000
  episodes_per_iteration: 1e5 # Each player's response learns from half of them.
  growth: 0
  rounds: 100
  dqn:
    hidden: [64]
    memory: 2e5
    optimizer: sgd
    learning_rate: 0.1
    halve_after: null
    weight_decay: 0
    batch_size: 128
    updates: 500 # This is for each round, so a response gets 5e4 gradient steps in all.
    double: false
    target_update: 300
    polyak: 0
    epsilon: 0.1
    epsilon_decay: 1
    discount: 1
