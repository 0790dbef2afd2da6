"""XDO's one recipe."""

from psro_nfsp.algorithms.recipe import Recipe

RECIPES = (
    Recipe(
        "exact",
        loop="xdo.loop:XDO",
        limit=lambda draft, game: {"iterations": 30},
        uses_actors=False,
        has_networks=False,
        learns_from_episodes=False,
    ),
)
