"""Use one of our games as an ordinary OpenSpiel game: solve it, copy a state and serialise it."""

import copy
import pickle

import pyspiel
from open_spiel.python.algorithms import cfr, exploitability

import psro_nfsp

game = psro_nfsp.load_game("mini_maneuver")

solver = cfr.CFRPlusSolver(game)
for _ in range(100):
    solver.evaluate_and_update_policy()
print(
    f"OpenSpiel's CFR+ reaches {exploitability.exploitability(game, solver.average_policy()):.4f}."
)

state = game.new_initial_state()
state.apply_action(0)
_, deserialised = pyspiel.deserialize_game_and_state(pyspiel.serialize_game_and_state(game, state))
for twin in copy.deepcopy(state), pickle.loads(pickle.dumps(state)), deserialised:
    while not twin.is_terminal():
        twin.apply_action(twin.legal_actions()[0])
    print(f"A copy went on to {twin.history()}, with the rewards {twin.rewards()}.")
print(f"The original is still at {state.history()}.")
