# A small sweep, which takes about two minutes on two cores.
# It has six seeds because the permutation test cannot reach p = 0.05 with fewer.
games:
  kuhn_poker: {episodes: 1e5}
algorithms: [nfsp, psro, deep-cfr]
seeds: 6
metric: exploitability
