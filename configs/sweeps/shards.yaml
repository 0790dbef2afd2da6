# What shards gain. The results are in docs/results/large-games.md.
games: [phantom_ttt]
variants:
  mmd-1: {algorithm: mmd, shards: 1}
  mmd-4: {algorithm: mmd, shards: 4}
  actor-critic-nfsp-4: {algorithm: nfsp, shards: 4}
  rolling-psro-4: {algorithm: psro, shards: 4}
  mmd-16: {algorithm: mmd, shards: 16, samples: 1.6e8}
base:
  samples: 4e7
  evaluate_every: 1e6  # so only at the start and at the end
seeds: 3
