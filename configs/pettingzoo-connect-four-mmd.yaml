# Beats random play nine games in ten, in under two minutes. See docs/results/large-games.md.
algorithm: mmd
game: pettingzoo:classic/connect_four-v3
samples: 500000
shards: 2  # so that two cores play
evaluation: none
mmd:
  # The environment is slow, so the learner takes more steps on fewer episodes.
  episodes_per_iteration: 64
  # With perfect information there is little need to mix, or to stay near earlier play.
  actor_critic: {entropy: 0.15, pull: 0.1}
