"""The one recipe that CFR, CFR+ and Discounted CFR share."""

from psro_nfsp.algorithms.recipe import Recipe, game_size
from psro_nfsp.common.draft import Draft
from psro_nfsp.common.settings import Keys
from psro_nfsp.games.game import Game


def _limit(draft: Draft, game: Game) -> Keys:
    return {"iterations": {"large": 2_000, "huge": 500}.get(game_size(game), 10_000)}


RECIPES = (
    Recipe(
        "exact",
        loop="cfr.loop:CFR",
        limit=_limit,
        evaluate_every=lambda iterations: max(int(iterations // 200), 1),
        uses_actors=False,
        has_networks=False,
        learns_from_episodes=False,
        has_regret_tables=True,
    ),
)
