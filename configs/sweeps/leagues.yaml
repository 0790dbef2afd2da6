# Leagues beside one learner, on five large games. The results are in docs/results/populations.md.
games:
  phantom-ttt: {game: phantom_ttt}
  abrupt-phantom-ttt: {game: phantom_ttt(gameversion=abrupt)}
  dark-hex: {game: dark_hex}
  abrupt-dark-hex: {game: dark_hex(gameversion=adh)}
  liars-dice: {game: "liars_dice(numdice=2,dice_sides=5)"}
variants:
  league-4: {algorithm: league, samples: 4e7}
  mmd-4e7: {algorithm: mmd, shards: 1, samples: 4e7}
base:
  evaluate_every: 1e6  # so only at the start and at the end, as the abrupt boards take minutes
seeds: 1
