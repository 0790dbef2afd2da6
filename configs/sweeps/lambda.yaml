# This sweep tests whether ARMAC does better with a learned lambda than with a fixed one.
# The results are in docs/armac.md.
games:
  kuhn_poker: {episodes: 1e5}
  leduc_poker: {episodes: 2e5}
variants:
  global: {armac: {mixing: {mode: global}}}
  tuned-fixed: {armac: {mixing: {mode: fixed, value: 0.05}}} # chosen by lambda-tuning.yaml
  frozen-half: {armac: {mixing: {mode: fixed, value: 0.5}}}
  continuous: {armac: {mixing: {mode: continuous}}}
  discrete: {armac: {mixing: {mode: discrete}}}
  actor-critic: {armac: {mixing: {mode: fixed, value: 1, most: 1, warm_up: 0}}}
  deep-cfr: {algorithm: deep-cfr}
base: {algorithm: armac}
seeds: 10
metric: exploitability
