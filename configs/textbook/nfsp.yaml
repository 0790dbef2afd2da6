# This is NFSP with the values that Heinrich and Silver (2016) give for Leduc poker. It sets every
# key that affects learning, so it inherits none of our tuned defaults.
# docs/reference/algorithms/nfsp.md lists the points that the paper leaves open, and the two in
# which we still differ from it.
algorithm: nfsp
game: kuhn_poker
episodes: 2e6
evaluate_every: 20
nfsp:
  response: dqn
  replay: window
  anticipatory: 0.1
  anticipatory_halve_after: null
  response_share: null # so a player plays its response in the share η of the episodes
  epsilon_power: 0.5 # ε falls with the inverse square root of the iterations
  learn_every: 128 # decisions of a player, for each of which its networks take 2 updates
  episodes_per_iteration: 512
  growth: 0
  dqn:
    hidden: [64]
    memory: 2e5
    optimizer: sgd
    learning_rate: 0.1
    halve_after: null
    weight_decay: 0
    batch_size: 128
    updates: 2
    double: false
    target_update: 300
    polyak: 0
    epsilon: 0.06
    epsilon_decay: 1
    discount: 1
  average:
    hidden: [64]
    memory: 2e6
    recency: 0
    optimizer: sgd
    learning_rate: 0.005
    halve_after: null
    weight_decay: 0
    batch_size: 128
    updates: 2
