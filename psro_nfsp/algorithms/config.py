"""The base classes of the algorithms' configs, which hold their keys and check them.

A config is checked before anything slow is loaded, so its module must not import torch, Ray or
Numba. No config chooses a value: each algorithm's `recipes.py` does that.
"""

import logging
import math
import os
import pkgutil
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, ClassVar

from pydantic import BeforeValidator, Field

from psro_nfsp.algorithms.recipe import Recipe, SourceLearner
from psro_nfsp.common.draft import Draft
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Config, Share, Size
from psro_nfsp.games.game import MAX_TRAVERSAL_SIZE, Game
from psro_nfsp.learning.config import ActorCriticConfig, NetworkConfig

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm
    from psro_nfsp.distributed.context import Context

logger = logging.getLogger(__name__)

_MAX_EPISODES_PER_ITERATION = 2_000_000  # growth stops here, which bounds the memory for batches
MAX_GIVEN_POLICIES = 256


def _as_list(names: object) -> object:
    """One name stands for a list of one, and a path for its text."""
    listed = names if isinstance(names, list | tuple) else [names]
    return [os.fspath(name) if isinstance(name, os.PathLike) else name for name in listed]


PolicyNames = Annotated[list[str], Field(max_length=MAX_GIVEN_POLICIES), BeforeValidator(_as_list)]


class AlgorithmConfig(Config):
    """An algorithm's section of the run config. Only `recipes` and `describe` must be written."""

    recipes: ClassVar[Sequence[Recipe]]
    policies_key: ClassVar[str | None] = None  # the key that lists policies which the user gives

    @property
    def policy_names(self) -> list[str]:
        return getattr(self, self.policies_key) if self.policies_key else []

    def warn_of_general_sums(self, game: Game) -> None:
        """This is called for a game of several players that is not two-player zero-sum."""
        if self.recipe.seeks_equilibrium:
            logger.warning(
                "convergence is not guaranteed, as %s is not two-player zero-sum. For a correlated "
                "equilibrium, use --algorithm psro --set psro.meta_solver=cce",
                game.name,
            )

    @staticmethod
    def choose_recipe(draft: Draft, game: Game, source_learner: SourceLearner) -> None:
        """If there are several recipes, fill in the keys by which they are named."""

    @property
    def recipe(self) -> Recipe:
        """The first recipe that these keys name. They must have been resolved."""
        return next(
            recipe
            for recipe in self.recipes
            if all(getattr(self, key) == value for key, value in recipe.named_by.items())
        )

    def unused_keys(self) -> set[str]:
        return super().unused_keys() | set(self.recipe.unused)

    @abstractmethod
    def describe(self) -> str:
        """The variant in a few words, for messages, summary.json and reports."""

    def build(self, context: "Context") -> "Algorithm":
        """Start the algorithm and its actors."""
        build_loop = pkgutil.resolve_name(f"psro_nfsp.algorithms.{self.recipe.loop}")
        return build_loop(context, self)

    def check(self, game: Game) -> None:
        """Raise InputError if the algorithm cannot train on this game with these settings."""

    @property
    def num_teams(self) -> int:
        """How many sets of learners train at once. Each set of actor-critics has its own shards."""
        return 1

    def perceptron_keys(self) -> set[str]:
        """The keys that have no effect if the run's `network` is of another kind."""
        return {f"{name}.hidden" for name, value in self if isinstance(value, NetworkConfig)}

    def first_episodes(self, num_players: int) -> int:
        """How many episodes the first iteration samples. It is 0 for an exact algorithm."""
        return 0

    def typical_episodes(self, game: Game) -> int:
        """How many episodes to expect in an iteration. A smaller budget is refused."""
        return self.first_episodes(game.num_players)

    def iterations_for(self, episodes: float, game: Game) -> float:
        """About how many iterations it takes to sample this many episodes."""
        return episodes / self.typical_episodes(game)


class ActorCriticSection(AlgorithmConfig):
    """For algorithms that learn from whole episodes, and can do so with an actor-critic."""

    episodes_per_iteration: Size = 5_000
    growth: Share = 0.0  # an iteration samples at least this share of all episodes before it
    actor_critic: ActorCriticConfig = ActorCriticConfig()
    share_networks: bool = True  # one actor-critic serves all players

    def episodes_after(self, episodes: int) -> int:
        """How many episodes the next iteration samples, once the run has sampled `episodes`."""
        grown = min(int(self.growth * episodes), _MAX_EPISODES_PER_ITERATION)
        return max(self.episodes_per_iteration, grown)

    def first_episodes(self, num_players: int) -> int:
        return self.episodes_per_iteration

    def iterations_for(self, episodes: float, game: Game) -> float:
        iterations = super().iterations_for(episodes, game)
        if self.growth * iterations <= 1:
            return iterations
        # After 1 / growth iterations of the first length, the episodes grow exponentially.
        return (1 + math.log(self.growth * iterations)) / self.growth

    def players_by_learner(self, num_players: int) -> list[range]:
        """The players that each actor-critic serves."""
        if self.share_networks:
            return [range(num_players)]
        return [range(player, player + 1) for player in range(num_players)]


class ExternalSamplingConfig(AlgorithmConfig):
    """For algorithms that sample traversals. Each terminal history reached counts as an episode."""

    traversals: Size = 100  # by each player in an iteration

    def check(self, game: Game) -> None:
        if not game.plays_tables and game.traversal_size > MAX_TRAVERSAL_SIZE:
            raise InputError(
                f"one traversal of {game.name} would reach about {game.traversal_size:.1e} "
                f"terminal histories, and the limit is {MAX_TRAVERSAL_SIZE:,}; use an algorithm "
                "that plays single episodes"
            )

    def first_episodes(self, num_players: int) -> int:
        """A lower bound, because each traversal reaches at least one terminal history."""
        return num_players * self.traversals

    def typical_episodes(self, game: Game) -> int:
        return math.ceil(self.first_episodes(game.num_players) * game.traversal_size)

    def next_episodes(self, game: Game, iterations: int, episodes: int) -> int:
        """The episodes to expect in the next iteration, after `iterations` sampled `episodes`.

        It is an upper bound in a game that is enumerated, and otherwise only the mean so far.
        """
        if game.tree or not iterations:
            return self.typical_episodes(game)
        return math.ceil(episodes / iterations)
