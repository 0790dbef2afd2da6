algorithm: nfsp
game: phantom_ttt
samples: 1e7
