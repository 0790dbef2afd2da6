# Each variant changes one part of a default learner.
# The results are in docs/results/large-games.md.
games: [phantom_ttt]
variants:
  mmd: {algorithm: mmd}
  no-entropy: {algorithm: mmd, mmd: {actor_critic: {entropy: 0}}}
  no-pull: {algorithm: mmd, mmd: {actor_critic: {pull: 0}}}
  no-running-mean: {algorithm: mmd, mmd: {actor_critic: {polyak: 0}}}
  own-view-critic: {algorithm: mmd, mmd: {actor_critic: {critic_sees_others: false}}}
  no-revival: {algorithm: mmd, mmd: {actor_critic: {revival: 0}}}
  no-correction: {algorithm: mmd, mmd: {actor_critic: {correction: 0}}}
  no-flattening: {algorithm: mmd, mmd: {actor_critic: {flatten: 1}}}
  no-weight-decay: {algorithm: mmd, mmd: {actor_critic: {weight_decay: 0}}}
  adam: {algorithm: mmd, mmd: {actor_critic: {optimizer: adam, learning_rate: 0.004}}}
  no-growth: {algorithm: mmd, mmd: {growth: 0}}
  separate-networks: {algorithm: mmd, mmd: {share_networks: false}}
  actor-critic-nfsp: {algorithm: nfsp}
  actor-critic-nfsp-low-eta: {algorithm: nfsp, nfsp: {anticipatory: 0.1}}
  nfsp-dqn: {algorithm: nfsp, nfsp: {response: dqn}}
  rolling-psro: {algorithm: psro}
  rolling-psro-nash-only: {algorithm: psro, psro: {latest_share: 0}}
  rolling-psro-latest: {algorithm: psro, psro: {meta_solver: latest}}
  anytime-psro-dqn: {algorithm: psro, psro: {oracle: dqn}}
base:
  samples: 1e7
  evaluate_every: 1e6  # so only at the start and at the end
seeds: 1
