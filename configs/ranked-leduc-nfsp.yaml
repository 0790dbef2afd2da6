algorithm: nfsp
game: ranked_leduc(ranks=10)
