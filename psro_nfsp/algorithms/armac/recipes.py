"""ARMAC's one recipe."""

from psro_nfsp.algorithms.recipe import FOR_ANY_GAME, Recipe, for_size, game_size
from psro_nfsp.common.draft import Draft
from psro_nfsp.common.settings import Keys
from psro_nfsp.games.game import Game

_EPISODES = {"small": 500_000, "medium": 1_500_000, "large": 5_000_000, "huge": 5_000_000}


def is_poker(game: Game) -> bool:
    from psro_nfsp.policies.two_heads.pot_and_deck import poker_reader  # loads OpenSpiel

    return poker_reader(game) is not None


def _fill(draft: Draft, game: Game) -> None:
    any_size = {"regret": {"updates": 8, "halve_after": 2_000}, "average": {"halve_after": 1_000}}
    draft.fill(FOR_ANY_GAME, any_size)

    is_large = game_size(game) in ("large", "huge")
    network: Keys = {"hidden": [128, 128] if is_large else [64, 64]}
    memory = game.affordable_memory(500_000, with_targets=True)
    by_size = {
        "episodes_per_iteration": 4 * game.episodes_per_task if is_large else 1_024,
        "actor": network,
        "critic": network,
        "regret": network | {"memory": memory},
        "average": network | {"memory": memory},
        "mixing": {"slots": 65_536 if is_large else 4_096},
    }
    draft.fill(for_size(game), by_size)
    if is_poker(game):
        draft.fill("the game is a poker game", {"mixing": {"pot_and_deck": True}})


RECIPES = (
    Recipe(
        "two_heads",
        loop="armac.loop:ARMAC",
        fill=_fill,
        limit=lambda draft, game: {"episodes": _EPISODES[game_size(game)]},
        evaluate_every=lambda iterations: min(max(int(iterations // 50), 1), 10),
    ),
)
