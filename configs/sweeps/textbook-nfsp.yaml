# This sweep checks textbook NFSP on Leduc poker in two ways. It trains ten times as long as
# textbook-vs-default.yaml does, and it tries the other reading of the paper's update rate.
# The results are in docs/results/small-games.md.
games:
  leduc: {game: leduc_poker}
variants:
  long: {config: ../textbook/nfsp.yaml, episodes: 3e7, evaluate_every: 200}
  twice-the-updates: {config: ../textbook/nfsp.yaml, episodes: 3e6, nfsp: {learn_every: 64}}
seeds: 1
metric: exploitability
