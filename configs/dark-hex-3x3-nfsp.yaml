algorithm: nfsp
game: dark_hex
episodes: 5e6
