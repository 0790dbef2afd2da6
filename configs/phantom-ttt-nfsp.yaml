algorithm: nfsp
game: phantom_ttt
episodes: 3e6
