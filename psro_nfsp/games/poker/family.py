"""Recognising poker. Its rules and its solver load Numba, so they are imported late."""

from functools import partial

import pyspiel

from psro_nfsp.games.inputs import BinaryTensorEncoder
from psro_nfsp.games.own_parts import OwnParts
from psro_nfsp.games.poker.game import batched_rules, definition_of
from psro_nfsp.games.poker.ranges.solver import RangeSolver, has_range_solver


def poker_parts(name: str, game: pyspiel.Game) -> OwnParts | None:
    definition = definition_of(game)
    if definition is None:
        return None
    solver = RangeSolver(name, definition) if has_range_solver(definition) else None
    return OwnParts(partial(batched_rules, definition), BinaryTensorEncoder(), solver)
