algorithm: nfsp
game: kuhn_poker
seed: 5
simulator: compiled
network: mlp
input_version: 2
shards: 1
init_from: null
episodes: null
samples: null
iterations: 2
target: null
evaluation: exact
evaluate_every: 1
checkpoint_every: 30.0
workers: 0
address: null
nodes: 1
nodes_timeout: 600.0
device: cpu
episode_log:
  episodes: 0
  training_episodes: 0
  every: 10
nfsp:
  episodes_per_iteration: 60
  growth: 0.0
  actor_critic:
    hidden:
    - 128
    - 128
    optimizer: soap
    learning_rate: 0.012
    momentum: 0.5
    halve_after: 500
    weight_decay: 0.025
    batch_size: 65536
    updates: 1
    entropy: 0.25
    entropy_halve_after: 250
    pull: 0.4
    polyak: 0.03
    revival: 0.025
    flatten: 0.5
    trace_decay: 0.5
    correction: 0.3
    critic_sees_others: true
  share_networks: true
  replay: window
  response: dqn
  anticipatory: 0.5
  anticipatory_halve_after: null
  response_share: null
  epsilon_power: 0.5
  learn_every: 32
  dqn:
    hidden:
    - 8
    optimizer: sgd
    learning_rate: 0.005
    momentum: 0.7
    halve_after: 8000
    weight_decay: 0.0
    batch_size: 16
    updates: 2
    epsilon: 0.06
    epsilon_decay: 1.0
    discount: 1.0
    flatten: 0.4
    squash: 0.5
    memory: 100
    double: false
    target_update: 5
    polyak: 0.003
  average:
    hidden:
    - 8
    optimizer: sgd
    learning_rate: 0.005
    momentum: 0.9
    halve_after: 2000
    weight_decay: 0.0
    batch_size: 16
    updates: 2
    flatten: 0.4
    recency: 1.0
    memory: 100
    polyak: 0.0
