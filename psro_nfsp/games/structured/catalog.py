"""Recognising the structured games among OpenSpiel's."""

import functools

import pyspiel

from psro_nfsp.games.sources.adapter import AdaptedGame
from psro_nfsp.games.structured.dice.structure import MAX_BIDS, LiarsDice
from psro_nfsp.games.structured.phantom.structure import MAX_CELLS, DarkHex, PhantomTicTacToe
from psro_nfsp.games.structured.structure import Structure, StructuredOperator


def find_structure(game: pyspiel.Game) -> Structure | None:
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
        case "liars_dice", _ if game.num_players() == 2:
            dice = LiarsDice(
                dice=parameters["numdice"],
                sides=parameters["dice_sides"],
                face_first=parameters["bidding_rule"] == "reset-quantity",
            )
            if dice.num_bids <= MAX_BIDS and dice.num_bids == game.num_distinct_actions() - 1:
                return dice
    return None


@functools.lru_cache(maxsize=1)
def operator_of(structure: Structure) -> StructuredOperator:
    """An operator takes seconds to build, so all of a process's policies share one."""
    return structure.operator()
