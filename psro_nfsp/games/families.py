"""The families of games that have a simulator, an input encoder or an exact solver of their own."""

from collections.abc import Callable

import pyspiel

from psro_nfsp.games.builtin.roshambo import roshambo_parts
from psro_nfsp.games.own_parts import OwnParts
from psro_nfsp.games.poker.family import poker_parts
from psro_nfsp.games.structured.dice.family import dice_parts
from psro_nfsp.games.structured.phantom.family import phantom_parts

# A family takes a game's name and its loaded form, and gives None unless the game belongs to it.
Family = Callable[[str, pyspiel.Game], OwnParts | None]

FAMILIES: list[Family] = [
    dice_parts,
    phantom_parts,
    poker_parts,
    roshambo_parts,
]


def own_parts(name: str, game: pyspiel.Game) -> OwnParts:
    """What the game's family supplies, which is nothing if it has none."""
    for family in FAMILIES:
        if parts := family(name, game):
            return parts
    return OwnParts()
