# This sweep compares a fixed lambda with a discrete one, on two poker games of a few thousand
# information states. The results are in docs/results/small-games.md.
games:
  leduc-10-ranks: &leduc {game: ranked_leduc(ranks=10)}
  small-holdem: &holdem
    game: >-
      universal_poker(betting=nolimit,bettingAbstraction=fcpa,numPlayers=2,numRounds=2,blind=2 1,firstPlayer=2 1,stack=20 20,numSuits=2,numRanks=4,numHoleCards=1,numBoardCards=0 1)
  # The live runs are only long enough to be timed. Without a warm-up, the scheduler plays in them.
  leduc-10-ranks-live: {<<: *leduc, simulator: live, episodes: 4e4, armac.mixing.warm_up: 0}
  small-holdem-live: {<<: *holdem, simulator: live, episodes: 4e4, armac.mixing.warm_up: 0}
variants:
  fixed: {armac: {mixing: {mode: fixed, value: 0.25}}}
  discrete: {armac: {mixing: {mode: discrete}}}
base:
  algorithm: armac
  episodes: 1e6
  evaluate_every: 5
seeds: 5
metric: exploitability
threshold: 0.6
