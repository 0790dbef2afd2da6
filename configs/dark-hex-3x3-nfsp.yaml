algorithm: nfsp
game: dark_hex
samples: 1e7
