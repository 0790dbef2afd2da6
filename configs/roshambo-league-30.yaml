# As roshambo-league.yaml, without the third, sixth and ninth of each ten bots in alphabetical order.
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
    bot:actr_lag2_decay, bot:adddriftbot2, bot:antiflatbot, bot:antirotnbot, bot:boom,
    bot:copybot, bot:driftbot, bot:flatbot3, bot:foxtrotbot, bot:granite, bot:greenberg,
    bot:inocencio, bot:iocainebot, bot:markov5, bot:markovbails, bot:mixed_strategy,
    bot:multibot, bot:peterbot, bot:pibot, bot:piedra, bot:r226bot, bot:randbot, bot:robertot,
    bot:rotatebot, bot:russrocker4, bot:sunCrazybot, bot:sunNervebot, bot:switchalot,
    bot:switchbot, bot:textbot
  ]
