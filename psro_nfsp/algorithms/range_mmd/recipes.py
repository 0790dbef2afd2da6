"""The one recipe of range-mmd."""

from psro_nfsp.algorithms.recipe import Recipe

RECIPES = (
    Recipe(
        "ranges",
        title="model-based: a variant of mmd that walks the betting with ranges",
        loop="range_mmd.loop:RangeMMD",
        limit=lambda draft, game: {"iterations": 1_000},
        evaluate_every=lambda iterations: 10,
        uses_actors=False,
        has_networks=False,
        learns_from_episodes=False,
    ),
)
