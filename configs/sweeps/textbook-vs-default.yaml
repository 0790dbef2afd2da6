# This sweep compares the papers' settings with our defaults, for the same number of episodes.
# It takes hours on two cores.
games:
  kuhn_poker: {episodes: 1e6}
  leduc_poker: {episodes: 2e6}
variants:
  nfsp: {algorithm: nfsp}
  nfsp-textbook: {config: ../textbook/nfsp.yaml}
  psro: {algorithm: psro}
  psro-textbook: {config: ../textbook/psro.yaml, iterations: null}
seeds: 6
metric: exploitability
