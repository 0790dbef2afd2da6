# The default learners on five large games. The results are in docs/results/large-games.md.
games:
  phantom-ttt: {game: phantom_ttt}
  abrupt-phantom-ttt: {game: phantom_ttt(gameversion=abrupt)}
  dark-hex: {game: dark_hex}
  abrupt-dark-hex: {game: dark_hex(gameversion=adh)}
  liars-dice: {game: "liars_dice(numdice=2,dice_sides=5)"}
variants:
  actor-critic-nfsp: {algorithm: nfsp}
  rolling-psro: {algorithm: psro}
  plain-psro: {algorithm: psro, recipe: actor_critic}
  mmd: {algorithm: mmd}
base:
  samples: 1e7
  evaluate_every: 1e6  # so only at the start and at the end, as the abrupt boards take minutes
seeds: 3
