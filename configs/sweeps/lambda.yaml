# This sweep tests whether ARMAC does better with a learned lambda than with a fixed one.
# The results are in docs/results/small-games.md.
games:
  kuhn_poker: {samples: 1e6}
  leduc_poker: {samples: 5e6}
variants:
  tuned-fixed: {armac: {mixing: {mode: fixed, value: 0.25}}} # chosen by lambda-tuning.yaml
  continuous: {armac: {mixing: {mode: continuous}}}
  discrete: {armac: {mixing: {mode: discrete}}}
  frozen-half: {armac: {mixing: {mode: fixed, value: 0.5}}}
  deep-cfr: {algorithm: deep-cfr}
  mmd: {algorithm: mmd}
base: {algorithm: armac}
seeds: 10
metric: exploitability
