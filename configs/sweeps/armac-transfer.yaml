# This sweep trains ARMAC on two larger poker games, both from scratch and from the networks that it
# learned on three-rank Leduc, with and without a scheduler.
# The results are in docs/results/small-games.md.
games:
  leduc: {game: ranked_leduc}
  leduc-10-ranks: {game: ranked_leduc(ranks=10)}
  small-holdem:
    game: >-
      universal_poker(betting=nolimit,bettingAbstraction=fcpa,numPlayers=2,numRounds=2,blind=2 1,firstPlayer=2 1,stack=20 20,numSuits=2,numRanks=4,numHoleCards=1,numBoardCards=0 1)
variants:
  scheduler-cold: {armac: {mixing: {mode: discrete}}}
  scheduler-warm:
    armac: {mixing: {mode: discrete}}
    init_from: {game: leduc, variant: scheduler-cold}
  fixed-cold: {armac: {mixing: {mode: fixed, value: 0.25}}}
  fixed-warm:
    armac: {mixing: {mode: fixed, value: 0.25}}
    init_from: {game: leduc, variant: fixed-cold}
base:
  algorithm: armac
  samples: 4e5
  evaluate_every: 1
  # All three games get Leduc's settings, so that the layers fit. Without a warm-up, a scheduler
  # that was copied plays from the start.
  armac:
    episodes_per_iteration: 1024
    actor: {hidden: [64, 64]}
    critic: {hidden: [64, 64]}
    regret: {hidden: [64, 64]}
    average: {hidden: [64, 64]}
    mixing: {warm_up: 0}
seeds: 10
metric: exploitability
