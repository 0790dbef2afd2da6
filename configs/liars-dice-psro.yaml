algorithm: psro
game: liars_dice
episodes: 1e7
