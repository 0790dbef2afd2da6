algorithm: nfsp
game: phantom_ttt
seed: 5
simulator: batched
network: mlp
input_version: 2
shards: 2
init_from: null
episodes: null
samples: null
iterations: 2
target: null
evaluation: approximate
evaluate_every: 2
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
  episodes_per_iteration: 20
  growth: 0.0
  actor_critic:
    hidden:
    - 4
    optimizer: adam
    learning_rate: 0.012
    momentum: 0.5
    halve_after: 500
    weight_decay: 0.025
    batch_size: 65536
    updates: 1
    entropy: 0.25
    entropy_halve_after: 189
    pull: 0.4
    polyak: 0.03
    revival: 0.025
    flatten: 0.5
    trace_decay: 0.5
    correction: 0.3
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
    - 4
    optimizer: adam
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
approximate:
  response: actor_critic
  episodes: 100
  games: 100
  actor_critic:
    hidden:
    - 4
    optimizer: soap
    learning_rate: 0.004
    momentum: 0.5
    halve_after: 1000
    weight_decay: 0.0
    batch_size: 65536
    updates: 2
    entropy: 0.05
    entropy_halve_after: 60
    pull: 0.0
    polyak: 0.2
    revival: 0.03
    flatten: 0.5
    trace_decay: 0.7
    correction: 1.0
    critic_sees_others: true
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
