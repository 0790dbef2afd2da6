# Each variant turns off one of our defaults, to measure what that default gains. `replay: window`
# also selects other values for many keys, so those two variants change more than one thing.
# The results are in docs/results/small-games.md.
games: [leduc_poker]
variants:
  pooled-nfsp: {algorithm: nfsp}
  nfsp-window: {algorithm: nfsp, nfsp: {replay: window}}
  pooled-nfsp-fixed-eta:
    algorithm: nfsp
    nfsp: {anticipatory: 0.1, anticipatory_halve_after: null}
  pooled-nfsp-even-average: {algorithm: nfsp, nfsp: {average: {recency: 0}}}
  pooled-nfsp-no-squash: {algorithm: nfsp, nfsp: {dqn: {squash: 100}}}
  pooled-nfsp-no-flatten: {algorithm: nfsp, nfsp: {dqn: {flatten: 1}, average: {flatten: 1}}}
  pooled-nfsp-little-exploring: {algorithm: nfsp, nfsp: {response_share: 0.1, dqn: {epsilon: 0.06}}}
  pooled-nfsp-momentum: {algorithm: nfsp, nfsp: {dqn: {momentum: 0.9}}}
  pooled-anytime-psro: {algorithm: psro}
  psro-window: {algorithm: psro, psro: {replay: window}}
  pooled-psro-nash: {algorithm: psro, psro: {meta_solver: nash, smoothing: 0}}
  pooled-anytime-psro-no-smoothing: {algorithm: psro, psro: {smoothing: 0}}
  pooled-anytime-psro-cold: {algorithm: psro, psro: {warm_start: false}}
base: {episodes: 4e6}
seeds: [100, 101]
