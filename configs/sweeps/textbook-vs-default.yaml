# This sweep compares NFSP with PSRO three times: with the textbook recipes, with our model-free
# ones, and with pooled replay. The results are in docs/results/small-games.md.
games:
  kuhn: {game: kuhn_poker, episodes: 1e6}
  dark-hex-2x2: {game: dark_hex(board_size=2), episodes: 1e6}
  leduc: {game: leduc_poker, episodes: 3e6}
  liars-dice: {game: liars_dice, episodes: 3e6}
# Population exploitability is turned off, because measuring it would count as PSRO's cost.
variants:
  textbook-nfsp: {config: ../textbook/nfsp.yaml}
  textbook-psro:
    config: ../textbook/psro.yaml
    iterations: null
    # A response takes 1e4 gradient steps, and not 5e4.
    psro: {rounds: 50, dqn: {updates: 200}, population_exploitability_every: 0}
  actor-critic-nfsp: {algorithm: nfsp, nfsp: {response: actor_critic}}
  rolling-psro: {algorithm: psro, psro: {oracle: actor_critic, population_exploitability_every: 0}}
  pooled-nfsp: {algorithm: nfsp}
  pooled-anytime-psro: {algorithm: psro, psro: {population_exploitability_every: 0}}
seeds: 5
metric: exploitability
