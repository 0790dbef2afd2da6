# This sweep trains Pooled NFSP on two larger poker games, both from scratch and from the networks
# that it learned on three-rank Leduc. The results are in docs/results/small-games.md.
games:
  leduc: {game: ranked_leduc}
  leduc-10-ranks: {game: ranked_leduc(ranks=10)}
  small-holdem:
    game: >-
      universal_poker(betting=nolimit,bettingAbstraction=fcpa,numPlayers=2,numRounds=2,blind=2 1,firstPlayer=2 1,stack=20 20,numSuits=2,numRanks=4,numHoleCards=1,numBoardCards=0 1)
variants:
  cold: {}
  warm:
    init_from: {game: leduc, variant: cold}
base:
  algorithm: nfsp
  episodes: 1e6
  evaluate_every: 1
  # The first iterations are short, so that the evaluations can show an early gain.
  nfsp: {episodes_per_iteration: 1000, growth: 0.03}
seeds: 6
metric: exploitability
