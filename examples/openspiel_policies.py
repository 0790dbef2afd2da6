"""Score OpenSpiel's policies, let them play each other, and train on from one of them."""

import pyspiel
from open_spiel.python.algorithms import cfr, exploitability
from open_spiel.python.policy import TabularPolicy

import psro_nfsp

game = pyspiel.load_game("kuhn_poker")
python_solver = cfr.CFRSolver(game)
cpp_solver = pyspiel.CFRSolver(game)
for _ in range(10):
    python_solver.evaluate_and_update_policy()
for _ in range(300):
    cpp_solver.evaluate_and_update_policy()
early = python_solver.average_policy()
late = cpp_solver.average_policy()

# A Python policy knows its game. A C++ policy or a table has to be given one.
print("10 iterations: ", psro_nfsp.evaluate(early).exploitability)
print("as a table:    ", psro_nfsp.evaluate(early.to_dict(), game).exploitability)
print("300 iterations:", psro_nfsp.evaluate(late, game).exploitability)
print(psro_nfsp.tournament({"uniform": TabularPolicy(game), "early": early, "late": late}))

# Go on from the early policy, and let OpenSpiel's own tool score the result.
run = psro_nfsp.train(
    algorithm="cfr+", game=game, init_from=early, iterations=100, workers=0, progress=False
)
print("trained on:    ", exploitability.exploitability(game, psro_nfsp.load_policy(run)))
