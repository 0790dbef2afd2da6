# The model-free learners on flop hold'em. The results are in docs/results/poker.md.
games:
  flop-holdem: {game: flop_holdem}
variants:
  mmd: {algorithm: mmd}
  nfsp: {algorithm: nfsp}
base:
  samples: 1e7
  evaluate_every: 1e6  # so only at the start and at the end
seeds: 3
