# About two minutes on two cores. Six seeds are the fewest with which every test can reach 0.05.
games:
  kuhn_poker: {episodes: 1e5}
algorithms: [nfsp, psro, deep-cfr]
seeds: 6
metric: exploitability
