# This sweep compares PSRO's variants on Leduc poker, all with pooled replay.
# The results are in docs/results/small-games.md.
games: [leduc_poker]
variants:
  anytime: {}
  self-play: {psro: {anytime: {self_play: true}}}
  nash: {psro: {meta_solver: nash}}
  pipeline: {psro: {pipeline: {levels: 3}}}
  regret-matching: {psro: {meta_solver: regret_matching}}
  replicator: {psro: {meta_solver: replicator}}
  alpha-rank: {psro: {meta_solver: alpha_rank}}
  uniform: {psro: {meta_solver: uniform}}
  latest: {psro: {meta_solver: latest}}
base:
  algorithm: psro
  episodes: 4e6
  psro: {population_exploitability_every: 0}
seeds: [100, 101, 102]
