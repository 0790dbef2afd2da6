"""Recognising Liar's Dice. Its rules and its operator load Numba, so they are imported late."""

from functools import partial

import pyspiel

from psro_nfsp.games.batched.rules import BatchedRules
from psro_nfsp.games.inputs import BinaryTensorEncoder
from psro_nfsp.games.own_parts import OwnParts
from psro_nfsp.games.sources.adapter import AdaptedGame
from psro_nfsp.games.structured.dice.structure import MAX_BIDS, LiarsDice
from psro_nfsp.games.structured.solver import StructuredSolver
from psro_nfsp.games.structured.structure import StructuredOperator


def dice_parts(name: str, game: pyspiel.Game) -> OwnParts | None:
    if isinstance(game, AdaptedGame):  # a user's game may have any name
        return None
    if game.get_type().short_name != "liars_dice" or game.num_players() != 2:
        return None
    parameters = game.get_parameters()
    dice = LiarsDice(
        dice=parameters["numdice"],
        sides=parameters["dice_sides"],
        face_first=parameters["bidding_rule"] == "reset-quantity",
    )
    if dice.num_bids > MAX_BIDS or dice.num_bids != game.num_distinct_actions() - 1:
        return None
    solver = StructuredSolver(name, dice, _operator)
    return OwnParts(partial(_rules, dice), BinaryTensorEncoder(), solver)


def _rules(dice: LiarsDice) -> BatchedRules:
    from psro_nfsp.games.structured.dice.rules import DiceRules

    return DiceRules(dice)


def _operator(dice: LiarsDice) -> StructuredOperator:
    from psro_nfsp.games.structured.dice.operator import DiceOperator

    return DiceOperator(dice)
