algorithm: nfsp
game: kuhn_poker
seed: 5
simulator: compiled
network: mlp
input_version: 2
shards: 3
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
  growth: 0.001
  actor_critic:
    hidden:
    - 8
    optimizer: soap
    learning_rate: 0.025
    momentum: 0.5
    halve_after: 500
    weight_decay: 0.0
    batch_size: 65536
    updates: 1
    entropy: 0.1
    entropy_halve_after: 200
    pull: 0.4
    polyak: 0.05
    revival: 0.1
    flatten: 0.35
    trace_decay: 0.6
    correction: 0.6
    critic_sees_others: true
  share_networks: true
  replay: pooled
  response: actor_critic
  anticipatory: 0.7
  anticipatory_halve_after: null
  response_share: null
  epsilon_power: 0.0
  learn_every: null
  dqn:
    hidden:
    - 64
    - 64
    optimizer: adam
    learning_rate: 0.005
    momentum: 0.7
    halve_after: null
    weight_decay: 0.0
    batch_size: 512
    updates: 4
    epsilon: 0.5
    epsilon_decay: 1.0
    discount: 1.0
    flatten: 0.4
    squash: 0.5
    memory: 200000
    double: true
    target_update: 300
    polyak: 0.0
  average:
    hidden:
    - 8
    optimizer: soap
    learning_rate: 0.01
    momentum: 0.5
    halve_after: 600
    weight_decay: 0.0
    batch_size: 16
    updates: 1
    flatten: 0.5
    recency: 20.0
    memory: 100
    polyak: 0.02
