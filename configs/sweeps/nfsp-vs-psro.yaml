# This sweep compares NFSP and PSRO, with default settings, on the four benchmark games.
# The results are in docs/results.md.
games:
  kuhn: {game: kuhn_poker, episodes: 1e6}
  dark-hex-2x2: {game: dark_hex(board_size=2), episodes: 1e7}
  leduc: {game: leduc_poker, episodes: 1e7}
  liars-dice: {game: liars_dice, episodes: 1e7}
algorithms: [nfsp, psro]
seeds: 5
metric: exploitability
