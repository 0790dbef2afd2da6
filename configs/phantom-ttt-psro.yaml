algorithm: psro
game: phantom_ttt
episodes: 3e6
