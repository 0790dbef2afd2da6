"""ES-MCCFR's one recipe."""

from psro_nfsp.algorithms.recipe import Recipe, fill_traversals, game_size, usual_limit
from psro_nfsp.common.draft import Draft
from psro_nfsp.common.settings import Keys
from psro_nfsp.games.game import Game


def _fill(draft: Draft, game: Game) -> None:
    fill_traversals(draft, game, wanted=1_000 if game_size(game) == "large" else 100)


def _limit(draft: Draft, game: Game) -> Keys:
    if game.plays_tables:
        return {"iterations": 10_000}
    return usual_limit(draft, game)


RECIPES = (
    Recipe(
        "tabular",
        loop="mccfr.loop:ESMCCFR",
        fill=_fill,
        limit=_limit,
        evaluate_every=lambda iterations: max(int(iterations // 200), 1),
        uses_actors=False,
        has_networks=False,
        learns_from_episodes=False,
        has_regret_tables=True,
        is_keyed_by_strings=True,
    ),
)
