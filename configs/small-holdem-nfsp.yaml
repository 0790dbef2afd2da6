# This is no-limit hold'em cut down to 8 cards, one hole card, one board card and stacks of 10 big
# blinds. The actions are fold, call, a pot-sized bet and all-in.
algorithm: nfsp
game: >-
  universal_poker(betting=nolimit,bettingAbstraction=fcpa,numPlayers=2,numRounds=2,blind=2 1,firstPlayer=2 1,stack=20 20,numSuits=2,numRanks=4,numHoleCards=1,numBoardCards=0 1)
