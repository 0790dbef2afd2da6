# The default settings on four games that played no part in tuning them.
# The results are in docs/results/small-games.md.
games:
  blotto: {game: "blotto(coins=6,fields=3)"}
  oshi-zumo: {game: "oshi_zumo(coins=6,size=2,horizon=6,min_bid=1)"}
  goofspiel: {game: "goofspiel(num_cards=5,imp_info=True,points_order=descending)"}
  battleship:
    game: "battleship(board_width=3,board_height=2,ship_sizes=[2],ship_values=[1],num_shots=2,allow_repeated_shots=False)"
variants:
  pooled-nfsp: {algorithm: nfsp}
  pooled-anytime-psro: {algorithm: psro}
seeds: 3
