algorithm: psro
game: dark_hex
episodes: 5e6
