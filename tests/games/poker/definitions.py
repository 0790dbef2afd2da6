"""Game definitions for the tests, and OpenSpiel's form of each."""

import numpy as np
import pyspiel

from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import Perceptron

FLOP_HOLDEM = (
    "universal_poker(betting=limit,numPlayers=2,numRounds=2,blind=50 100,raiseSize=100 100,"
    "firstPlayer=1 2,maxRaises=3 3,numSuits=4,numRanks={},numHoleCards=2,numBoardCards=0 3)"
)
ONE_CARD = {
    "numPlayers": 2,
    "numRounds": 1,
    "blind": "1 1",
    "raiseSize": 1,
    "maxRaises": 1,
    "numSuits": 1,
    "numRanks": 4,
    "numHoleCards": 1,
    "numBoardCards": 0,
}
LEDUC = ONE_CARD | {
    "numRounds": 2,
    "raiseSize": "2 4",
    "maxRaises": "2 2",
    "numSuits": 2,
    "numRanks": 3,
    "numBoardCards": "0 1",
}


def text_of(keys, betting="limit"):
    lines = [f"{key} = {value}" for key, value in keys.items() if value is not None]
    return "\n".join(["GAMEDEF", betting, *lines, "END GAMEDEF", ""])


def write(folder, keys, betting="limit"):
    path = folder / "poker.game"
    path.write_text(text_of(keys, betting))
    return str(path)


def in_openspiel(keys, betting):
    """With every amount as an action."""
    strings = "blind", "stack", "raiseSize", "firstPlayer", "maxRaises", "numBoardCards"
    parameters = {key: str(value) if key in strings else value for key, value in keys.items()}
    return pyspiel.load_game(
        "universal_poker",
        parameters | {"betting": betting, "bettingAbstraction": "fullgame"}
        if betting == "nolimit"
        else parameters | {"betting": betting},
    )


def random_network(game, seed, scale=0.3):
    rng = np.random.default_rng(seed)
    shapes = (game.num_inputs, 16), (16, game.num_actions)
    weights = [rng.normal(0, scale, shape).astype(np.float32) for shape in shapes]
    biases = [rng.normal(0, scale, shape[1]).astype(np.float32) for shape in shapes]
    return Perceptron(weights, biases, ActionRule.SOFTMAX)
