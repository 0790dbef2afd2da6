"""PSRO's settings. docs/reference/algorithms/psro.md explains them."""

import math
from enum import Enum
from typing import Annotated, cast

from pydantic import Field, field_validator

from psro_nfsp.algorithms.config import ActorCriticSection, PolicyNames
from psro_nfsp.algorithms.psro.plugins import oracle_names
from psro_nfsp.algorithms.psro.recipes import RECIPES, PSRORecipe, choose_recipe
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.plugins import check_choice
from psro_nfsp.common.settings import Config, Count, Natural, NonNegative, Number, Positive, Share
from psro_nfsp.games.game import Game
from psro_nfsp.learning.config import DQNConfig, PPOConfig, Replay
from psro_nfsp.populations.config import SOLVERS_WITHOUT_TABLE, MetaGameConfig
from psro_nfsp.populations.plugins import is_joint_solver


class Variant(Enum):
    """The loops, by their names. Each but the plain one has a file in `variants/`."""

    PLAIN = "PSRO"
    DOUBLE_ORACLE = "Double Oracle"
    ANYTIME = "Anytime PSRO"
    SELF_PLAY = "Self-Play PSRO"
    PIPELINE = "Pipeline PSRO"
    ROLLING = "Rolling PSRO"
    JOINT = "Joint PSRO"


class AnytimeConfig(Config):
    steps: Count = 6  # with tabular oracles, how often in a round the mixture is re-weighted
    rate: Annotated[float, Field(gt=0, le=100), Number] = 0.6  # Hedge's step size
    newcomer: Positive = 4.0  # the nth member starts with the weight newcomer / (newcomer + n)
    self_play: bool = False


class PipelineConfig(Config):
    levels: Annotated[int, Field(ge=1, le=256), Number] = 1
    # The lowest level is frozen after `budget` iterations, or once it gains less than `plateau`
    # payoff bounds in one iteration.
    budget: Count = 1
    plateau: NonNegative | None = 0.001

    def unused_keys(self) -> set[str]:
        return {"budget", "plateau"} if self.levels == 1 else set()


class PSROConfig(MetaGameConfig, ActorCriticSection):
    """The section `psro` of a run config."""

    recipes = RECIPES
    choose_recipe = staticmethod(choose_recipe)

    policies_key = "members"

    members: PolicyNames = []  # noqa: RUF012 (pydantic copies it)
    oracle: str = "dqn"
    replay: Replay = "pooled"
    rounds: Count = 1  # how often in an iteration episodes are played and the oracles learn
    warm_start: bool = True  # a response starts from the last one's network
    # With pooled replay or the actor-critic, a player plays its response in this share of the
    # episodes, and its mixture in the others.
    response_share: Share = 0.7
    anticipatory: bool = False  # an actor-critic also learns against the others' responses
    rolling: bool = False  # an actor-critic runs Rolling PSRO, to which the next two keys belong
    max_members: Annotated[int, Field(ge=3, le=10**6), Number] | None = None  # of a population
    latest_share: Share = 0.0  # of the latest response, in the mixture that is responded to
    # On a game that is not compiled, the episodes in which a network imitates a user's response.
    imitation_episodes: Natural = 0
    population_exploitability_every: Natural = 0  # iterations; 0 means never
    dqn: DQNConfig = DQNConfig()
    ppo: PPOConfig = PPOConfig()
    anytime: AnytimeConfig = AnytimeConfig()
    pipeline: PipelineConfig = PipelineConfig()

    @field_validator("oracle", mode="before")
    @classmethod
    def _known_oracle(cls, name: object) -> object:
        return check_choice("oracle", name, oracle_names())

    @property
    def recipe(self) -> PSRORecipe:
        return cast(PSRORecipe, super().recipe)

    @property
    def variant(self) -> Variant:
        """The loop that these keys ask for."""
        if is_joint_solver(self.meta_solver):
            return Variant.JOINT
        if self.pipeline.levels > 1:
            return Variant.PIPELINE
        if self.rolling:
            return Variant.ROLLING
        if self.meta_solver == "anytime":
            return Variant.SELF_PLAY if self.anytime.self_play else Variant.ANYTIME
        is_exact = self.oracle == "exact" and self.payoffs == "exact"
        if is_exact and self.meta_solver == "nash" and not self.smoothing:
            return Variant.DOUBLE_ORACLE
        return Variant.PLAIN

    @property
    def learns_while_playing(self) -> bool:
        """Whether minibatch learners train on earlier rounds while the workers play the next one.

        They wait for that round instead if episodes are forgotten between iterations, as those of
        an iteration's last round would then never be learned from.
        """
        return self.replay == "weighted" and self.variant is not Variant.PIPELINE

    def describe(self) -> str:
        parts = [f"{self.oracle} oracle"]
        if self.oracle == "dqn":
            parts.append(f"{self.replay} replay")
        self_play = " with self-play" if self.anytime.self_play else ""
        parts.append(f"{self.meta_solver} meta-solver{self_play}")
        if self.variant is Variant.PIPELINE:
            parts.append(f"a pipeline of {self.pipeline.levels}")
        parts.append("no payoff table" if self.payoffs == "none" else f"{self.payoffs} payoffs")
        return f"{', '.join(parts)}; {self.recipe.title.format(self.variant.value)}"

    def warn_of_general_sums(self, game: Game) -> None:
        if self.variant is not Variant.JOINT:
            super().warn_of_general_sums(game)

    def unused_keys(self) -> set[str]:
        unused = super().unused_keys()
        if self.meta_solver != "anytime":
            unused.add("anytime")
        if not self.members:
            unused.add("members")
        if not self.imitation_episodes:
            unused.add("imitation_episodes")
        if not self.recipe.learns_from_episodes and self.payoffs != "adaptive":
            unused |= {"episodes_per_iteration", "growth"}
        return unused

    # How many episodes an iteration samples.

    @property
    def members_per_iteration(self) -> int:
        """The most members that an iteration can add to each population."""
        return 2 if self.variant in (Variant.SELF_PLAY, Variant.ROLLING) else self.pipeline.levels

    @property
    def num_teams(self) -> int:
        return self.pipeline.levels

    def batches_per_round(self, num_players: int) -> int:
        return self.pipeline.levels * (1 if self.recipe.shares_episodes else num_players)

    def episodes_per_batch(self, episodes_so_far: int, num_players: int) -> int:
        """The oracles' episodes in an iteration, split evenly over its rounds and their batches."""
        if not self.recipe.learns_from_episodes:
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
        population_size = max(len(self.members), 1) + self.members_per_iteration
        return self.iteration_episodes(0, population_size**num_players, num_players)

    # Checks.

    def check(self, game: Game) -> None:
        self._check_game(game)
        self._check_oracle(game.num_players)
        self._check_loop()
        if self.variant is Variant.JOINT:
            self._check_joint(game)

    def _check_game(self, game: Game) -> None:
        """Refuse settings that this game does not allow."""
        if not game.is_two_player_constant_sum:
            unfit = f"needs a two-player zero-sum or constant-sum game, and {game.name} is not one"
            if self.meta_solver in ("nash", "anytime"):
                raise InputError(
                    f"psro.meta_solver: {self.meta_solver} {unfit}; use cce, ce, alpha_rank, "
                    "replicator or regret_matching, or the algorithm nfsp"
                )
            if self.population_exploitability_every:
                raise InputError(f"psro.population_exploitability_every {unfit}")
        if self.population_exploitability_every:
            game.require_tree("its population exploitability cannot be found")

        recipe = self.recipe.name
        is_compiled = game.plays_tables
        imitates = recipe == "own_oracle" and not is_compiled
        if imitates != (self.imitation_episodes > 0):
            raise InputError(
                "psro.imitation_episodes should be positive with your own oracle on a game that is "
                "not compiled, and 0 otherwise"
            )
        if recipe == "exact" and not is_compiled:
            self._check_structured_game(game)
            return
        if recipe == "pooled":
            game.require_table_play("pooled replay", advice="use weighted")
        if imitates and self.meta_solver == "anytime":
            game.require_table_play("meta_solver: anytime with your oracle", advice="use nash")
        if self.payoffs == "exact":
            game.require_tree("its payoffs cannot be exact")

    def _check_structured_game(self, game: Game) -> None:
        game.require_exact_training("psro.oracle: exact")
        if self.meta_solver == "anytime":
            game.require_table_play("meta_solver: anytime with the exact oracle", advice="use nash")
        if self.payoffs == "simulated":
            game.require_table_play("payoffs: simulated with the exact oracle", advice="use exact")

    def _check_oracle(self, num_players: int) -> None:
        """Refuse settings that the oracle does not allow."""
        recipe = self.recipe
        if self.oracle == "ppo" and self.replay == "pooled":
            raise InputError("psro.oracle: ppo needs replay: weighted or window")
        if self.payoffs == "pooled" and recipe.name != "pooled":
            raise InputError("psro.payoffs: pooled needs oracle: dqn with replay: pooled")
        if self.payoffs == "adaptive" and not (recipe.in_minibatches or self.imitation_episodes):
            raise InputError(
                "psro.payoffs: adaptive needs members that are networks: use oracle: actor_critic "
                "or replay: weighted"
            )
        if self.oracle == "actor_critic" and self.meta_solver == "anytime":
            raise InputError("psro.oracle: actor_critic needs another meta_solver, such as nash")
        if self.oracle == "actor_critic" and self.response_share == 1 and num_players > 1:
            raise InputError("psro.response_share should be below 1, or no mixture would ever play")
        lags = self.oracle == "actor_critic" or self.learns_while_playing
        if recipe.in_minibatches and lags and not self.warm_start and self.rounds < 2:
            raise InputError(
                "psro.rounds should be at least 2 without warm_start, as learning lags by one"
            )
        if recipe.learns_from_episodes and not self.episodes_per_batch(0, num_players):
            least = self.rounds * self.batches_per_round(num_players)
            raise InputError(
                f"psro.episodes_per_iteration should be at least {least} for {self.rounds} rounds"
            )

    def _check_joint(self, game: Game) -> None:
        """Refuse what takes the players to draw their members independently."""
        obstacles = {
            "a game of one player": game.num_players == 1,
            "psro.pipeline": self.pipeline.levels > 1,
            "psro.rolling": self.rolling,
            "psro.anticipatory": self.anticipatory,
            "replay: weighted, so use window": self.recipe.name == "weighted",
            "your own oracle and over two players": (
                self.recipe.name == "own_oracle" and game.num_players > 2
            ),
            f"oracle: {self.oracle} in a game that is not compiled": (
                not self.recipe.learns_from_episodes and not game.plays_tables
            ),
        }
        for obstacle, is_met in obstacles.items():
            if is_met:
                raise InputError(
                    f"psro.meta_solver: {self.meta_solver} does not work with {obstacle}"
                )
        if self.oracle == "actor_critic" and self.rounds < game.num_players:
            raise InputError("psro.rounds should be at least the number of players, who take turns")

    def _check_loop(self) -> None:
        """Refuse keys that ask for two loops, or for a part that the loop cannot use."""
        is_anytime = self.meta_solver == "anytime"
        is_pipeline = self.variant is Variant.PIPELINE
        if self.rolling and (is_pipeline or self.oracle != "actor_critic"):
            raise InputError("psro.rolling needs oracle: actor_critic, and no pipeline")
        if (self.max_members or self.latest_share) and not self.rolling:
            raise InputError(
                "psro.max_members and psro.latest_share need oracle: actor_critic with "
                "rolling: true, and no pipeline"
            )
        needs_table = is_pipeline or self.meta_solver not in SOLVERS_WITHOUT_TABLE
        if self.payoffs == "none" and needs_table:
            solvers = ", ".join(SOLVERS_WITHOUT_TABLE)
            raise InputError(
                f"psro.payoffs: none needs one level and a meta_solver among {solvers}"
            )
        if is_pipeline and is_anytime:
            raise InputError("psro.pipeline needs a meta_solver other than anytime, such as nash")
        if self.anytime.self_play and (self.recipe.in_minibatches or not is_anytime):
            raise InputError(
                "psro.anytime.self_play needs meta_solver: anytime, and replay: pooled or "
                "oracle: exact"
            )
