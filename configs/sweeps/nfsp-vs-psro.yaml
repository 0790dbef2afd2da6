# This sweep compares Pooled NFSP and Pooled Anytime PSRO on the four benchmark games.
# The results are in docs/results/small-games.md.
games:
  kuhn: {game: kuhn_poker, episodes: 1e6}
  dark-hex-2x2: {game: dark_hex(board_size=2), episodes: 1e7}
  leduc: {game: leduc_poker, episodes: 1e7}
  liars-dice: {game: liars_dice, episodes: 1e7}
variants:
  pooled-nfsp: {algorithm: nfsp}
  # Population exploitability is turned off, because measuring it would count as PSRO's cost.
  pooled-anytime-psro: {algorithm: psro, psro: {population_exploitability_every: 0}}
seeds: 5
metric: exploitability
