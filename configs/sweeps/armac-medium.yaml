# This sweep compares a fixed lambda with a discrete one, on two poker games of a few thousand
# information states. The results are in docs/armac.md.
games:
  leduc-10-ranks: {game: ranked_leduc(ranks=10)}
  small-holdem:
    game: >-
      universal_poker(betting=nolimit,bettingAbstraction=fcpa,numPlayers=2,numRounds=2,blind=2 1,firstPlayer=2 1,stack=20 20,numSuits=2,numRanks=4,numHoleCards=1,numBoardCards=0 1)
variants:
  fixed: {armac: {mixing: {mode: fixed, value: 0.25}}}
  discrete: {armac: {mixing: {mode: discrete}}}
  # A run learns in the same way on both simulators, so the live runs are only long enough to be timed.
  fixed-live: {simulator: live, episodes: 4e4, armac: {mixing: {mode: fixed, value: 0.25, warm_up: 0}}}
  discrete-live: {simulator: live, episodes: 4e4, armac: {mixing: {mode: discrete, warm_up: 0}}}
base:
  algorithm: armac
  episodes: 1e6
  evaluate_every: 5
seeds: 5
metric: exploitability
