algorithm: nfsp
game: dark_hex
episodes: 3e6
