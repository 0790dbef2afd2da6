"""The one recipe of `mmd`."""

from psro_nfsp.algorithms.actor_critics.recipes import fill_actor_critic
from psro_nfsp.algorithms.recipe import Recipe

RECIPES = (
    Recipe(
        "actor_critic",
        title="a variant of magnetic mirror descent, with a moving magnet",
        loop="mmd.loop:MMD",
        fill=fill_actor_critic,
        evaluate_every=lambda iterations: 10,
        can_be_sharded=True,
    ),
)
