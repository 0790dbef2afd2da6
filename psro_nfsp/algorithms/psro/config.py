"""PSRO's settings. docs/psro.md and docs/psro-variants.md explain them."""

import math
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field, field_validator

from psro_nfsp.algorithms.config import ReplayConfig
from psro_nfsp.algorithms.psro import defaults, plugins
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import (
    Config,
    Count,
    Keys,
    Natural,
    NonNegative,
    Number,
    Positive,
    Share,
)
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import DQNConfig, PPOConfig

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm
    from psro_nfsp.distributed.context import Context

_SOLVERS_WITHOUT_TABLE = "anytime", "uniform", "latest"
_IMITATION_TASKS = 20


class AnytimeConfig(Config):
    steps: Count = 6  # with tabular oracles, how often in a round the mixture is re-weighted
    rate: Annotated[float, Field(gt=0, le=100), Number] = 0.6  # Hedge's step size
    newcomer: Positive = 4.0  # the nth member starts with the weight newcomer / (newcomer + n)
    self_play: bool = False


class AlphaRankConfig(Config):
    alpha: Annotated[float, Field(gt=0, le=1e100), Number] = 100.0
    population: Annotated[int, Field(ge=2, le=10**6), Number] = 50


class ReplicatorConfig(Config):
    steps: Count = 2_000
    dt: Positive | None = None  # None chooses a step that suits the table's range
    gamma: Share = 1e-6


class RegretMatchingConfig(Config):
    steps: Count = 1_000


class PipelineConfig(Config):
    levels: Annotated[int, Field(ge=1, le=256), Number] = 1
    # The lowest level is frozen after `budget` iterations, or once it gains less than `plateau`
    # payoff bounds in one iteration.
    budget: Count = 1
    plateau: NonNegative | None = 0.001


class PSROConfig(ReplayConfig):
    """The section `psro` of a run config."""

    keys_of_actor_critic = ReplayConfig.keys_of_actor_critic | {
        "anticipatory",
        "latest_share",
        "max_members",
    }
    keys_of_dqn = ReplayConfig.keys_of_dqn | {"anytime", "pipeline", "warm_start"}

    oracle: str = "dqn"
    meta_solver: str = "anytime"
    payoffs: Literal["pooled", "simulated", "adaptive", "exact", "none"] = "pooled"
    episodes_per_cell: Count = 1_000  # with simulated payoffs
    # With adaptive payoffs, the most episodes for the table, as a share of those for the oracles.
    payoff_share: Positive = 0.1
    smoothing: Share = 0.0  # the share of uniform weights in the mixture that is responded to
    rounds: Count = 1  # how often in an iteration episodes are played and the oracles learn
    warm_start: bool = True  # a response starts from the last one's network
    # With pooled replay or the actor-critic, a player plays its response in this share of the
    # episodes, and its mixture in the others.
    response_share: Share = 0.7
    anticipatory: bool = False  # an actor-critic also learns against the others' responses
    # These two belong to Rolling PSRO.
    max_members: Annotated[int, Field(ge=3, le=10**6), Number] | None = None  # of a population
    latest_share: Share = 0.0  # of the latest response, in the mixture that is responded to
    # On a game that is not compiled, the episodes in which a network imitates a user's response.
    imitation_episodes: Natural = 0
    population_exploitability_every: Natural = 0  # iterations; 0 means never
    dqn: DQNConfig = DQNConfig()
    ppo: PPOConfig = PPOConfig()
    anytime: AnytimeConfig = AnytimeConfig()
    alpha_rank: AlphaRankConfig = AlphaRankConfig()
    replicator: ReplicatorConfig = ReplicatorConfig()
    regret_matching: RegretMatchingConfig = RegretMatchingConfig()
    pipeline: PipelineConfig = PipelineConfig()

    @field_validator("oracle", mode="before")
    @classmethod
    def _known_oracle(cls, name: object) -> object:
        choices = [*plugins.BUILT_IN_ORACLES, *plugins.USERS_ORACLES]
        return plugins.check_choice("oracle", name, choices)

    @field_validator("meta_solver", mode="before")
    @classmethod
    def _known_meta_solver(cls, name: object) -> object:
        choices = [*plugins.BUILT_IN_META_SOLVERS, *plugins.USERS_META_SOLVERS]
        return plugins.check_choice("meta_solver", name, choices)

    def build(self, context: "Context") -> "Algorithm":
        from psro_nfsp.algorithms.psro.assembly import build_psro

        return build_psro(context, self)

    def describe(self) -> str:
        parts = [f"{self.oracle} oracle"]
        if self.oracle == "dqn":
            parts.append(f"{self.replay} replay")
        self_play = " with self-play" if self.anytime.self_play else ""
        parts.append(f"{self.meta_solver} meta-solver{self_play}")
        if self.is_pipeline:
            parts.append(f"a pipeline of {self.pipeline.levels}")
        parts.append("no payoff table" if self.payoffs == "none" else f"{self.payoffs} payoffs")
        return ", ".join(parts)

    # What kind of PSRO this is.

    @property
    def learns_from_episodes(self) -> bool:
        """Whether the oracle learns from episodes. The exact oracle and users' oracles do not."""
        return self.oracle in ("dqn", "actor_critic", "ppo")

    @property
    def has_users_oracle(self) -> bool:
        return self.oracle not in plugins.BUILT_IN_ORACLES

    @property
    def has_networks(self) -> bool:
        return self.learns_from_episodes

    @property
    def has_actor_critic(self) -> bool:
        return self.oracle == "actor_critic"

    @property
    def uses_pool(self) -> bool:
        """Whether the oracle learns from a pool of episodes, merged by terminal history."""
        return self.oracle == "dqn" and self.replay == "pooled"

    @property
    def in_minibatches(self) -> bool:
        return self.learns_from_episodes and not self.uses_pool

    @property
    def members_are_networks(self) -> bool:
        """Otherwise they are realization plans."""
        return self.in_minibatches or self.imitation_episodes > 0

    @property
    def is_pipeline(self) -> bool:
        return self.pipeline.levels > 1

    @property
    def learns_while_playing(self) -> bool:
        """Whether minibatch learners train on earlier rounds while the workers play the next one.

        They wait for that round instead if episodes are forgotten between iterations, as those of
        an iteration's last round would then never be learned from.
        """
        return self.replay == "weighted" and not self.is_pipeline

    @property
    def is_rolling(self) -> bool:
        return self.oracle == "actor_critic" and not self.is_pipeline

    @property
    def simulates_payoffs(self) -> bool:
        """Whether the table has episodes of its own, and so standard errors."""
        return self.payoffs in ("simulated", "adaptive")

    @property
    def is_double_oracle(self) -> bool:
        is_exact = self.oracle == "exact" and self.payoffs == "exact"
        is_plain = not self.smoothing and not self.is_pipeline
        return is_exact and is_plain and self.meta_solver == "nash"

    def solves_structure_of(self, game: Game) -> bool:
        """Whether exact responses come from a structured game's operator, with no compiled tree."""
        return self.oracle == "exact" and game.simulator == "batched" and bool(game.structure)

    # How many episodes an iteration samples.

    @property
    def members_per_iteration(self) -> int:
        """The most members that an iteration can add to each population."""
        return 2 if self.anytime.self_play or self.is_rolling else self.pipeline.levels

    def batches_per_round(self, num_players: int) -> int:
        """A pool's or an actor-critic's batch serves all players. Otherwise each has its own."""
        serves_all = self.uses_pool or self.oracle == "actor_critic"
        return self.pipeline.levels * (1 if serves_all else num_players)

    def episodes_per_batch(self, episodes_so_far: int, num_players: int) -> int:
        """The oracles' episodes in an iteration, split evenly over its rounds and their batches."""
        if not self.learns_from_episodes:
            return 0
        num_batches = self.rounds * self.batches_per_round(num_players)
        return self.episodes_after(episodes_so_far) // num_batches

    def tasks_per_round(self, game: Game) -> int:
        """How many rollout tasks can run at once in a round of the first iteration."""
        episodes = self.episodes_per_batch(0, game.num_players)
        tasks_per_batch = math.ceil(episodes / game.episodes_per_task)
        return tasks_per_batch * self.batches_per_round(game.num_players)

    def adaptive_episodes(self, episodes_so_far: int) -> int:
        """The most that an iteration spends on adaptive payoffs: at least one for each stage."""
        return max(int(self.payoff_share * self.episodes_after(episodes_so_far)), 2)

    def iteration_episodes(self, episodes_so_far: int, new_cells: int, num_players: int) -> int:
        """All that an iteration samples: for the oracles, and for new cells of the payoff table."""
        num_batches = self.rounds * self.batches_per_round(num_players)
        for_oracles = num_batches * self.episodes_per_batch(episodes_so_far, num_players)
        for_oracles += self.pipeline.levels * num_players * self.imitation_episodes
        if self.payoffs == "simulated":
            return for_oracles + new_cells * self.episodes_per_cell
        if self.payoffs == "adaptive":
            return for_oracles + self.adaptive_episodes(episodes_so_far)
        return for_oracles

    def first_episodes(self, num_players: int) -> int:
        population_size = 1 + self.members_per_iteration
        return self.iteration_episodes(0, population_size**num_players, num_players)

    # Defaults.

    def defaults_for(self, game: Game) -> Keys:
        replay = self.replay_on(game)
        oracle = self._oracle_on(game)
        meta_solver = self._meta_solver_on(game, oracle)
        keeps_table = meta_solver not in _SOLVERS_WITHOUT_TABLE or self.is_pipeline
        keys: Keys
        if self._imitates_on(game):
            keys = {
                "payoffs": "simulated" if keeps_table else "none",
                "imitation_episodes": _IMITATION_TASKS * game.episodes_per_task,
            }
        elif not self.learns_from_episodes:
            keys = {"payoffs": "exact"}
        elif oracle == "actor_critic":
            keys = defaults.actor_critic(game, keeps_table, self.pipeline.levels)
        elif replay == "window":
            keys = defaults.WINDOW
        elif oracle == "ppo":
            keys = defaults.ppo(game, keeps_table)
        elif replay == "weighted":
            keys = defaults.weighted(game, keeps_table)
        else:
            keys = defaults.pooled(game, is_anytime=meta_solver == "anytime")
        return keys | {
            "meta_solver": meta_solver,
            "population_exploitability_every": defaults.population_exploitability_every(game),
        }

    def _imitates_on(self, game: Game) -> bool:
        """Whether networks imitate a user's responses, because they cannot be kept as tables."""
        return self.has_users_oracle and game.simulator != "compiled"

    def _oracle_on(self, game: Game) -> str:
        """The user's choice, or else the default for this game and these other settings."""
        if "oracle" in self.model_fields_set:
            return self.oracle
        asks_for_anytime = "meta_solver" in self.model_fields_set and self.meta_solver == "anytime"
        if not asks_for_anytime and self.prefers_actor_critic(game):
            return "actor_critic"
        return "dqn"

    def to_start_from(self, has_actor_critic: bool) -> Keys:
        return {"oracle": "actor_critic" if has_actor_critic else "dqn"}

    def _meta_solver_on(self, game: Game, oracle: str) -> str:
        """The user's choice, or else the default for this game and these other settings."""
        if "meta_solver" in self.model_fields_set or self.anytime.self_play:
            return self.meta_solver
        if not game.is_two_player_constant_sum:
            return "regret_matching"
        if oracle != "dqn" or self.replay == "window" or self.is_pipeline:
            return "nash"
        return "anytime"

    def default_iterations(self, game: Game) -> int:
        return min(250, defaults.max_iterations(game))

    # Checks.

    def check(self, game: Game) -> None:
        self._check_game(game)
        self._check_combination(game.num_players)

    def _check_game(self, game: Game) -> None:
        """Refuse settings that this game does not allow."""
        if not game.is_two_player_constant_sum:
            unfit = f"needs a two-player zero-sum or constant-sum game, and {game.name} is not one"
            if self.meta_solver in ("nash", "anytime"):
                raise InputError(
                    f"psro.meta_solver: {self.meta_solver} {unfit}; use alpha_rank, replicator or "
                    "regret_matching, or the algorithm nfsp"
                )
            if self.population_exploitability_every:
                raise InputError(f"psro.population_exploitability_every {unfit}")
        if self.population_exploitability_every:
            game.enumerated("its population exploitability cannot be found")
        if self._imitates_on(game) != (self.imitation_episodes > 0):
            raise InputError(
                "psro.imitation_episodes should be positive with your own oracle on a game that is "
                "not compiled, and 0 otherwise"
            )
        if self.solves_structure_of(game):
            self._check_structured_game(game)
            return
        if self._imitates_on(game):
            if self.meta_solver == "anytime":
                game.require_compiled("meta_solver: anytime with your oracle", advice="use nash")
        elif self.oracle == "exact":
            game.require_compiled("psro.oracle: exact")
        elif self.oracle != "actor_critic":
            super().check(game)
        if self.payoffs == "exact":
            game.enumerated("its payoffs cannot be exact")

    def _check_structured_game(self, game: Game) -> None:
        game.check_solvable("psro.oracle: exact")
        if self.meta_solver == "anytime":
            game.require_compiled("meta_solver: anytime with the exact oracle", advice="use nash")
        if self.payoffs == "simulated":
            game.require_compiled("payoffs: simulated with the exact oracle", advice="use exact")

    def _check_combination(self, num_players: int) -> None:
        """Refuse settings that contradict each other."""
        is_anytime = self.meta_solver == "anytime"
        needs_table = self.is_pipeline or self.meta_solver not in _SOLVERS_WITHOUT_TABLE
        if self.oracle == "ppo" and self.replay == "pooled":
            raise InputError("psro.oracle: ppo needs replay: weighted or window")
        if self.payoffs == "pooled" and not self.uses_pool:
            raise InputError("psro.payoffs: pooled needs oracle: dqn with replay: pooled")
        if self.payoffs == "adaptive" and not self.members_are_networks:
            raise InputError(
                "psro.payoffs: adaptive needs members that are networks: use oracle: actor_critic "
                "or replay: weighted"
            )
        if self.oracle == "actor_critic" and is_anytime:
            raise InputError("psro.oracle: actor_critic needs another meta_solver, such as nash")
        if self.oracle == "actor_critic" and self.response_share == 1 and num_players > 1:
            raise InputError("psro.response_share should be below 1, or no mixture would ever play")
        if (self.max_members or self.latest_share) and not self.is_rolling:
            raise InputError(
                "psro.max_members and psro.latest_share need oracle: actor_critic, and no pipeline"
            )
        if self.payoffs == "none" and needs_table:
            solvers = ", ".join(_SOLVERS_WITHOUT_TABLE)
            raise InputError(
                f"psro.payoffs: none needs one level and a meta_solver among {solvers}"
            )
        if self.is_pipeline and is_anytime:
            raise InputError("psro.pipeline needs a meta_solver other than anytime, such as nash")
        if self.anytime.self_play and (self.in_minibatches or not is_anytime):
            raise InputError(
                "psro.anytime.self_play needs meta_solver: anytime, and replay: pooled or "
                "oracle: exact"
            )
        lags = self.has_actor_critic or self.learns_while_playing
        if self.in_minibatches and lags and not self.warm_start and self.rounds < 2:
            raise InputError(
                "psro.rounds should be at least 2 without warm_start, as learning lags by one"
            )
        if self.learns_from_episodes and not self.episodes_per_batch(0, num_players):
            least = self.rounds * self.batches_per_round(num_players)
            raise InputError(
                f"psro.episodes_per_iteration should be at least {least} for {self.rounds} rounds"
            )
