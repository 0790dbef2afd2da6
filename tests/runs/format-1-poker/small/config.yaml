algorithm: dcfr
game: nolimit.game
seed: 0
simulator: compiled
network: mlp
input_version: 2
shards: 1
init_from: null
episodes: null
samples: null
iterations: 5
target: null
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
workers: null
address: null
nodes: 1
nodes_timeout: 600.0
device: cpu
episode_log:
  episodes: 0
  training_episodes: 0
  every: 10
dcfr:
  alpha: 1.5
  beta: 0.0
  gamma: 2.0
