"""Deep CFR's one recipe."""

from typing import NamedTuple

from psro_nfsp.algorithms.recipe import GameSize, Recipe, fill_traversals, for_size, game_size
from psro_nfsp.common.draft import Draft
from psro_nfsp.games.game import Game


class _Scale(NamedTuple):
    traversals: int
    width: int  # of the hidden layers
    updates: int  # of the advantage network in an iteration


_SCALES: dict[GameSize, _Scale] = {
    "small": _Scale(traversals=1_000, width=64, updates=12),
    "medium": _Scale(traversals=1_200, width=64, updates=24),
    "large": _Scale(traversals=2_000, width=128, updates=40),
    "huge": _Scale(traversals=2_000, width=128, updates=40),
}


def _fill(draft: Draft, game: Game) -> None:
    scale = _SCALES[game_size(game)]
    fill_traversals(draft, game, scale.traversals)
    network = {
        "hidden": [scale.width, scale.width],
        "memory": game.affordable_memory(500_000, with_targets=True),
    }
    by_size = {
        "advantage": network | {"updates": scale.updates, "halve_after": 125 * scale.updates},
        "average": network | {"updates": scale.updates // 2, "halve_after": 60 * scale.updates},
    }
    draft.fill(for_size(game), by_size)


RECIPES = (
    Recipe(
        "external_sampling", loop="deep_cfr.loop:DeepCFR", fill=_fill, learns_from_episodes=False
    ),
)
