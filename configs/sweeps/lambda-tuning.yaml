# This sweep finds ARMAC's best fixed lambda on each game, for lambda.yaml. It has the same budgets
# as that sweep, and different seeds.
games:
  kuhn_poker: {samples: 1e6}
  leduc_poker: {samples: 5e6}
variants:
  fixed-005: {armac: {mixing: {value: 0.05}}}
  fixed-025: {armac: {mixing: {value: 0.25}}}
  fixed-050: {armac: {mixing: {value: 0.5}}}
  fixed-075: {armac: {mixing: {value: 0.75}}}
base:
  algorithm: armac
  armac: {mixing: {mode: fixed}}
seeds: [100, 101]
