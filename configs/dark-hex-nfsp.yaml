algorithm: nfsp
game: dark_hex(board_size=2)
episodes: 1e7
