"""The base classes of the algorithms' configs.

A config is checked before anything slow is loaded, so its module must not import torch, Ray or
Numba. That is why `build` imports the algorithm's loop only when it is called.
"""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, ClassVar, Literal

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Config, Keys, Share, Size
from psro_nfsp.games.game import MAX_TRAVERSAL_SIZE, Game
from psro_nfsp.learning.config import ActorCriticConfig, Replay

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm
    from psro_nfsp.distributed.context import Context

GameSize = Literal["small", "medium", "large", "huge"]

_MAX_EPISODES_PER_ITERATION = 2_000_000  # growth stops here, which bounds the memory for batches
_MAX_TERMINALS_PER_ITERATION = 100_000  # for each player, in the default number of traversals

# An actor-critic takes one gradient step in each round of episodes.
_DECISIONS_PER_ROUND = 4_096
_EPISODES_PER_ROUND = 8, 512  # the least and the most, at first
_GROWTH_PER_ROUND = 0.001
# A network must generalise in a huge game. In one that is small enough to enumerate it can learn
# every state by heart, including the rare ones, and these values help it to.
_ACTOR_CRITIC_IN_SMALL_GAMES = {
    "learning_rate": 0.025,
    "weight_decay": 0.0,
    "entropy": 0.1,
    "entropy_halve_after": 200,
    "polyak": 0.05,
    "revival": 0.1,
    "flatten": 0.35,
    "trace_decay": 0.6,
    "correction": 0.6,
}


def game_size(game: Game) -> GameSize:
    """The size class that selects a game's defaults, since larger games need more episodes."""
    if game.compiled is None:
        return "huge"
    if game.compiled.num_terminals <= 1_000:
        return "small"
    if game.compiled.num_terminals <= 20_000:
        return "medium"
    return "large"


class AlgorithmConfig(Config):
    """An algorithm's section of the run config. Only `build` and `describe` have to be written."""

    # What a stored config means by lacking a newer key, if `defaults_for` would now say otherwise.
    if_not_stored: ClassVar[Keys] = {}

    @abstractmethod
    def build(self, context: "Context") -> "Algorithm":
        """Start the algorithm and its actors."""

    @abstractmethod
    def describe(self) -> str:
        """The variant in a few words, for messages and summary.json."""

    @property
    def uses_actors(self) -> bool:
        """Whether it has workers or learners. If it has none, the run starts no Ray."""
        return True

    @property
    def has_networks(self) -> bool:
        """Whether `init_from` can give it weights."""
        return self.uses_actors

    @property
    def learns_from_episodes(self) -> bool:
        """Whether its learners are given single episodes, and not traversals or the game itself."""
        return False

    @property
    def has_regret_tables(self) -> bool:
        """Whether `init_from` can give it a blueprint."""
        return False

    @property
    def is_keyed_by_strings(self) -> bool:
        """Whether its policy finds information states by their strings in a large game."""
        return False

    def defaults_for(self, game: Game) -> Keys:
        """Values that suit this game, for the keys that the user has not set."""
        return {}

    def to_start_from(self, has_actor_critic: bool) -> Keys:
        """Keys that let `init_from` use the networks of a run, unless the user's say otherwise."""
        return {}

    def check(self, game: Game) -> None:
        """Raise InputError if the algorithm cannot train on this game with these settings."""

    @property
    def obstacle_to_shards(self) -> str | None:
        """Why `shards` has to be 1 with these settings, or None if it may be more."""
        return "only an actor-critic can be sharded, and this run has none"

    def first_episodes(self, num_players: int) -> int:
        """How many episodes the first iteration samples. It is 0 for an exact algorithm."""
        return 0

    def typical_episodes(self, game: Game) -> int:
        """How many episodes to expect in an iteration. A smaller budget is refused."""
        return self.first_episodes(game.num_players)

    def iterations_for(self, episodes: float, game: Game) -> float:
        """About how many iterations it takes to sample this many episodes."""
        return episodes / self.typical_episodes(game)

    def default_budget(self, game: Game) -> dict[str, int]:
        """The limits of a run that samples episodes, if the user gives none."""
        return {"episodes": 10**6 if game_size(game) == "small" else 10**7}

    def default_iterations(self, game: Game) -> int:
        """The limit of a run that samples nothing, if the user gives none."""
        return 250

    def evaluate_every(self, iterations: float) -> int:
        """The iterations between exact evaluations, in a run of about this many iterations."""
        return 1


class ActorCriticSection(AlgorithmConfig):
    """For algorithms that learn from whole episodes, and can do so with an actor-critic."""

    episodes_per_iteration: Size = 5_000
    growth: Share = 0.0  # an iteration samples at least this share of all episodes before it
    actor_critic: ActorCriticConfig = ActorCriticConfig()
    share_networks: bool = True  # one actor-critic serves all players

    @property
    def learns_from_episodes(self) -> bool:
        return True

    @property
    def has_actor_critic(self) -> bool:
        return True

    @property
    def obstacle_to_shards(self) -> str | None:
        if not self.has_actor_critic:
            return super().obstacle_to_shards
        if self.actor_critic.updates != 1:
            return "shards take one step in a round, so actor_critic.updates has to be 1"
        return None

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


def actor_critic_defaults(game: Game, rounds: int = 1) -> Keys:
    """The keys for an actor-critic that learns for this many rounds in an iteration."""
    least, most = _EPISODES_PER_ROUND
    power_of_two = 2 ** round(math.log2(_DECISIONS_PER_ROUND / max(game.mean_decisions, 1)))
    return {
        "episodes_per_iteration": rounds * min(max(power_of_two, least), most),
        "growth": rounds * _GROWTH_PER_ROUND,
        "actor_critic": {} if game_size(game) == "huge" else _ACTOR_CRITIC_IN_SMALL_GAMES,
    }


class ReplayConfig(ActorCriticSection):
    """For algorithms whose responses can also be Q-networks, which learn from a replay memory.

    `replay` chooses the kind of memory:

        pooled    pools all episodes by terminal history, and so needs a compiled game;
        weighted  trains on minibatches, re-weighted to the opponents' current play;
        window    trains on minibatches of the latest episodes as they are, as the papers do.
    """

    # The keys that ask for one kind of response, if the user does not name one.
    keys_of_actor_critic: ClassVar[frozenset[str]] = frozenset({"actor_critic", "share_networks"})
    keys_of_dqn: ClassVar[frozenset[str]] = frozenset({"replay", "dqn", "response_share"})

    replay: Replay = "pooled"

    @property
    def in_minibatches(self) -> bool:
        """Whether networks train on sampled minibatches, and not on a whole compiled game."""
        return self.replay != "pooled"

    def replay_on(self, game: Game) -> Replay:
        """The user's choice, or else pooled replay wherever the simulator allows it."""
        if "replay" in self.model_fields_set:
            return self.replay
        return "pooled" if game.simulator == "compiled" else "weighted"

    def prefers_actor_critic(self, game: Game) -> bool:
        """The default response. It is the actor-critic wherever there is no pool.

        But a user who sets keys that only one kind of response has must want that kind.
        """
        given = self.model_fields_set
        if given & self.keys_of_actor_critic:
            return True
        if given & self.keys_of_dqn:
            return False
        return game.simulator != "compiled"

    def check(self, game: Game) -> None:
        if not self.in_minibatches:
            game.require_compiled("pooled replay", advice="use weighted")


class RegretTableConfig(AlgorithmConfig):
    """For algorithms that keep tables of regrets in the driver's own process."""

    @property
    def uses_actors(self) -> bool:
        return False

    @property
    def has_regret_tables(self) -> bool:
        return True

    def evaluate_every(self, iterations: float) -> int:
        return max(int(iterations // 200), 1)


class ExternalSamplingConfig(AlgorithmConfig):
    """For algorithms that sample traversals. Each terminal history reached counts as an episode."""

    traversals: Size = 100  # by each player in an iteration

    def check(self, game: Game) -> None:
        if game.simulator != "compiled" and game.traversal_size > MAX_TRAVERSAL_SIZE:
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
        if game.compiled or not iterations:
            return self.typical_episodes(game)
        return math.ceil(episodes / iterations)

    @staticmethod
    def affordable_traversals(game: Game, wanted: int) -> int:
        """The `wanted` number of traversals, or fewer if each reaches many terminal histories."""
        return max(min(wanted, int(_MAX_TERMINALS_PER_ITERATION / game.traversal_size)), 1)
