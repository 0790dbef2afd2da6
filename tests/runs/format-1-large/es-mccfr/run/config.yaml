algorithm: es-mccfr
game: liars_dice(numdice=2,dice_sides=4)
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
es_mccfr:
  traversals: 1
  regret_matching: plus
  averaging: linear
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
