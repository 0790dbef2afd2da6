algorithm: psro
game: kuhn_poker
episodes: 1e6
