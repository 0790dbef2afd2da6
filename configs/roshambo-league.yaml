# A league against the 43 RoShamBo bots. The results are in docs/results/populations.md.
game: roshambo
algorithm: league
samples: 2e6
seed: 10
evaluate_every: 20
evaluation: none
league:
  opponent_share: 1
  payoff_share: 0
  growth: 0
  actor_critic:
    discount: 0.5
    critic_sees_others: false
    updates: 4
    learning_rate: 0.004
    entropy: 0.05
    entropy_halve_after: 200
    pull: 0
    polyak: 0.1
    revival: 0.01
  opponents: [
    bot:actr_lag2_decay, bot:adddriftbot2, bot:addshiftbot3, bot:antiflatbot, bot:antirotnbot,
    bot:biopic, bot:boom, bot:copybot, bot:debruijn81, bot:driftbot, bot:flatbot3,
    bot:foxtrotbot, bot:freqbot2, bot:granite, bot:greenberg, bot:halbot, bot:inocencio,
    bot:iocainebot, bot:marble, bot:markov5, bot:markovbails, bot:mixed_strategy, bot:mod1bot,
    bot:multibot, bot:peterbot, bot:phasenbott, bot:pibot, bot:piedra, bot:predbot, bot:r226bot,
    bot:randbot, bot:robertot, bot:rockbot, bot:rotatebot, bot:russrocker4, bot:shofar,
    bot:sunCrazybot, bot:sunNervebot, bot:sweetrock, bot:switchalot, bot:switchbot, bot:textbot,
    bot:zq_move
  ]
