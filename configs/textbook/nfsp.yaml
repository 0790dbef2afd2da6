# This is NFSP as Heinrich and Silver (2016) describe it, except that it uses Double DQN.
algorithm: nfsp
game: kuhn_poker
episodes: 1e6
evaluate_every: 40
nfsp:
  replay: window
  anticipatory: 0.1
  episodes_per_iteration: 256
  dqn:
    hidden: [128, 128]
    memory: 2e5
    optimizer: sgd
    learning_rate: 0.1
    batch_size: 128
    updates: 8 # In Leduc poker, this is about 2 updates for every 128 decisions by a player.
    target_update: 300
    epsilon: 0.06
    epsilon_decay: 0.9999
    discount: 1
  average:
    hidden: [128, 128]
    memory: 2e6
    optimizer: sgd
    learning_rate: 0.005
    batch_size: 128
    updates: 8
