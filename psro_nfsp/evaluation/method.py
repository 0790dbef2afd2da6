"""The ways to measure a policy. Nothing here imports torch, Ray or Numba."""

from typing import Literal

from psro_nfsp.games.game import Game

Method = Literal["exact", "approximate", "none"]


def best_method(game: Game, keyed_by_strings: bool = False) -> Method:
    """The method for a user who has not chosen one: exact wherever that is affordable.

    A policy that is `keyed_by_strings` needs the string of every information state that it
    reaches. Only a compiled game has those at hand.
    """
    if game.tree:
        return "exact"
    if not keyed_by_strings and game.exact_is_affordable:
        return "exact"
    return "approximate"
