# This sweep finds ARMAC's best fixed lambda, for the variant tuned-fixed in lambda.yaml.
# It uses different seeds from that sweep.
games:
  kuhn_poker: {episodes: 1e5}
  leduc_poker: {episodes: 2e5}
variants:
  fixed-005: {armac: {mixing: {value: 0.05}}}
  fixed-025: {armac: {mixing: {value: 0.25}}}
  fixed-050: {armac: {mixing: {value: 0.5}}}
  fixed-075: {armac: {mixing: {value: 0.75}}}
base:
  algorithm: armac
  armac: {mixing: {mode: fixed}}
seeds: [100, 101]
