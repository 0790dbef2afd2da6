algorithm: xdo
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
xdo:
  tolerance: 0.02
  tighten: 0.6
  steps: 2000
