"""Run PSRO with an oracle of your own, which here is OpenSpiel's best response."""

import pyspiel
from open_spiel.python.algorithms.best_response import BestResponsePolicy

import psro_nfsp

game = pyspiel.load_game("kuhn_poker")


def best_response(player, policy):
    """`policy` holds the opponent's mixture. The result may be any kind of policy, or a table."""
    return BestResponsePolicy(game, player, policy)


psro_nfsp.register_oracle("openspiel", best_response)
run = psro_nfsp.train(
    algorithm="psro",
    game=game,
    psro={"oracle": "openspiel", "meta_solver": "nash"},
    iterations=10,
    workers=0,
    progress=False,
)
print(run)
