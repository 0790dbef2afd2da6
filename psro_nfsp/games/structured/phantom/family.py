"""Recognising the phantom boards. Their rules and operator load Numba, so are imported late."""

from functools import partial

import pyspiel

from psro_nfsp.games.batched.rules import BatchedRules
from psro_nfsp.games.inputs import BinaryTensorEncoder
from psro_nfsp.games.own_parts import OwnParts
from psro_nfsp.games.sources.adapter import AdaptedGame
from psro_nfsp.games.structured.phantom.structure import (
    MAX_CELLS,
    DarkHex,
    PhantomBoard,
    PhantomTicTacToe,
)
from psro_nfsp.games.structured.solver import StructuredSolver
from psro_nfsp.games.structured.structure import StructuredOperator


def phantom_parts(name: str, game: pyspiel.Game) -> OwnParts | None:
    board = _board_of(game)
    if board is None:
        return None
    solver = StructuredSolver(name, board, _operator)
    return OwnParts(partial(_rules, board), BinaryTensorEncoder(), solver)


def _board_of(game: pyspiel.Game) -> PhantomBoard | None:
    if isinstance(game, AdaptedGame):  # a user's game may have any name
        return None
    parameters = game.get_parameters()
    match game.get_type().short_name, parameters.get("obstype"):
        case "phantom_ttt", "reveal-nothing":
            return PhantomTicTacToe(3, 3, abrupt=parameters["gameversion"] == "abrupt")
        case "dark_hex", "reveal-nothing":
            rows = parameters["num_rows"]
            columns = parameters["num_cols"]
            if min(rows, columns) >= 2 and rows * columns <= MAX_CELLS:
                return DarkHex(rows, columns, abrupt=parameters["gameversion"] == "adh")
    return None


def _rules(board: PhantomBoard) -> BatchedRules:
    from psro_nfsp.games.structured.phantom.rules import PhantomRules

    return PhantomRules(board)


def _operator(board: PhantomBoard) -> StructuredOperator:
    from psro_nfsp.games.structured.phantom.operator import PhantomOperator

    return PhantomOperator(board)
