# Learning without pooled replay, on games that are small enough for an exact figure. The results
# are in docs/results/small-games.md. The last two games were not used in tuning.
games:
  kuhn_poker: {episodes: 1e6}
  leduc_poker: {episodes: 1e7}
  liars_dice: {episodes: 1e7}
  goofspiel: {game: "goofspiel(num_cards=4,imp_info=True,points_order=descending)", episodes: 2e6}
  battleship:
    game: "battleship(board_width=2,board_height=2,ship_sizes=[2],ship_values=[1],num_shots=3,allow_repeated_shots=False)"
    episodes: 2e6
variants:
  actor-critic-nfsp: {algorithm: nfsp}
  rolling-psro: {algorithm: psro}
base: {simulator: live, evaluate_every: 200}
seeds: 3
