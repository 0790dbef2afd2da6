algorithm: nfsp
game: leduc_poker
episodes: 1e7
