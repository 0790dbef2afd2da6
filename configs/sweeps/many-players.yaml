# PSRO's meta-solvers with exact oracles, in games that are not two-player zero-sum.
# The results are in docs/results/small-games.md.
games:
  kuhn-3: {game: kuhn_poker(players=3)}
  trade-comm: {game: trade_comm(num_items=3)}
  sheriff:
    game: sheriff(item_penalty=1.0,item_value=5.0,max_bribe=2,max_items=2,num_rounds=2)
variants:
  regret-matching: {psro: {meta_solver: regret_matching}}
  replicator: {psro: {meta_solver: replicator}}
  cce-gini: {psro: {meta_solver: cce}}
  cce-welfare: {psro: {meta_solver: cce, selection: welfare}}
  ce-gini: {psro: {meta_solver: ce}}
  ce-welfare: {psro: {meta_solver: ce, selection: welfare}}
base:
  algorithm: psro
  iterations: 40
  psro: {oracle: exact}
seeds: 1
