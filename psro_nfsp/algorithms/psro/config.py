"""PSRO's settings. docs/psro.md and docs/psro-variants.md explain them."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from psro_nfsp.algorithms.config import SampledConfig, game_size
from psro_nfsp.algorithms.psro import defaults as psro_defaults
from psro_nfsp.algorithms.psro import plugins
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.settings import Config, Count, Natural, NonNegative, Number, Positive, Share
from psro_nfsp.games.live import Game, LiveGame, enumerated, games_at_once
from psro_nfsp.learning.config import DQNConfig, PPOConfig

_TABLE_FREE = "anytime", "uniform", "latest"  # meta-solvers that need no payoff table


class AnytimeConfig(Config):
    steps: Count = 6  # on tables: times in a round that the response learns and the mixture adapts
    rate: Annotated[float, Field(gt=0, le=100), Number] = 0.6
    newcomer: Positive = 4.0  # the nth member starts with the weight newcomer / (newcomer + n)
    self_play: bool = False


class AlphaRankConfig(Config):
    alpha: Annotated[float, Field(gt=0, le=1e100), Number] = 100.0
    population: Annotated[int, Field(ge=2, le=10**6), Number] = 50


class ReplicatorConfig(Config):
    steps: Count = 2_000
    dt: Positive | None = None  # None suits the table's range
    gamma: Share = 1e-6


class RegretMatchingConfig(Config):
    steps: Count = 1_000


class PipelineConfig(Config):
    levels: Annotated[int, Field(ge=1, le=256), Number] = 1
    budget: Count = 3  # iterations that a level trains as the lowest, at most
    plateau: NonNegative | None = 0.001  # or until it gains less in one, over the payoff bound


class PSROConfig(SampledConfig):
    oracle: str = "dqn"
    meta_solver: str = "anytime"
    payoffs: Literal["pooled", "simulated", "exact", "none"] = "pooled"
    episodes_per_cell: Count = 1_000  # simulated payoffs
    smoothing: Share = 0.0  # the population's mean has this share in what is responded to
    rounds: Count = 1  # times in an iteration that episodes are played and the oracles learn
    warm_start: bool = True  # a response starts from the last one's network
    response_share: Share = 0.7  # pooled replay: of a seat's episodes; the rest play its mixture
    population_exploitability_every: Natural = 0  # iterations; 0 never
    dqn: DQNConfig = DQNConfig()
    ppo: PPOConfig = PPOConfig()
    anytime: AnytimeConfig = AnytimeConfig()
    alpha_rank: AlphaRankConfig = AlphaRankConfig()
    replicator: ReplicatorConfig = ReplicatorConfig()
    regret_matching: RegretMatchingConfig = RegretMatchingConfig()
    pipeline: PipelineConfig = PipelineConfig()

    @field_validator("oracle", "meta_solver", mode="before")
    @classmethod
    def _known(cls, name: Any, field: ValidationInfo) -> Any:
        return plugins.known(str(field.field_name), name)

    @property
    def samples(self) -> bool:
        return self.oracle in ("dqn", "ppo")

    @property
    def has_networks(self) -> bool:
        return self.samples

    @property
    def pools(self) -> bool:
        return self.oracle == "dqn" and self.replay == "pooled"

    @property
    def in_minibatches(self) -> bool:
        return self.samples and not self.pools

    @property
    def is_double_oracle(self) -> bool:
        exact = self.oracle == self.payoffs == "exact" and self.meta_solver == "nash"
        return exact and not self.smoothing and self.pipeline.levels == 1

    def tuned(self, game: Game) -> dict[str, Any]:
        replay = self.replay_on(game)
        meta_solver = self._meta_solver_on(game)
        keeps_table = meta_solver not in _TABLE_FREE or self.pipeline.levels > 1
        if not self.samples:
            keys: dict[str, Any] = {"payoffs": "exact"}
        elif replay == "window":
            keys = psro_defaults.WINDOW
        elif self.oracle == "ppo":
            keys = psro_defaults.ppo(game, keeps_table)
        elif replay == "weighted":
            keys = psro_defaults.weighted(game, keeps_table)
        else:
            keys = psro_defaults.pooled(game, meta_solver == "anytime")
        every = {"small": 1, "medium": 25}.get(game_size(game), 0) * game.is_two_player_constant_sum
        return keys | {"meta_solver": meta_solver, "population_exploitability_every": every}

    def _meta_solver_on(self, game: Game) -> str:
        if "meta_solver" in self.model_fields_set or self.anytime.self_play:
            return self.meta_solver
        if not game.is_two_player_constant_sum:
            return "regret_matching"
        textbook = self.oracle != "dqn" or self.replay == "window" or self.pipeline.levels > 1
        return "nash" if textbook else "anytime"

    def default_iterations(self, game: Game) -> int:
        return min(250, psro_defaults.most_iterations(game))

    def check(self, game: Game) -> None:
        if not game.is_two_player_constant_sum:
            unfit = f"needs a two-player zero-sum or constant-sum game, and {game.name} is not one"
            if self.meta_solver in ("nash", "anytime"):
                raise InputError(
                    f"psro.meta_solver: {self.meta_solver} {unfit}; use alpha_rank, replicator or "
                    "regret_matching, or the algorithm nfsp"
                )
            if self.population_exploitability_every:
                raise InputError(f"psro.population_exploitability_every {unfit}")
        if not self.samples and isinstance(game, LiveGame):
            raise InputError(
                f"psro.oracle: {self.oracle} needs a compiled game, but {game.why_live}"
            )
        super().check(game)
        if self.payoffs == "exact":
            enumerated(game, "its payoffs cannot be exact")
        if self.population_exploitability_every:
            enumerated(game, "its population exploitability cannot be found")
        for broken, message in self._rules(game.num_players):
            if broken:
                raise InputError(f"psro.{message}")

    def _rules(self, players: int) -> list[tuple[bool, str]]:
        anytime, pipeline = self.meta_solver == "anytime", self.pipeline.levels > 1
        return [
            (
                self.oracle == "ppo" and self.replay == "pooled",
                "oracle: ppo needs replay: weighted or window",
            ),
            (
                self.payoffs == "pooled" and not self.pools,
                "payoffs: pooled needs oracle: dqn with replay: pooled",
            ),
            (
                self.payoffs == "none" and (pipeline or self.meta_solver not in _TABLE_FREE),
                f"payoffs: none needs one level and a meta_solver among {', '.join(_TABLE_FREE)}",
            ),
            (pipeline and anytime, "pipeline needs a meta_solver other than anytime, such as nash"),
            (
                self.anytime.self_play and (self.in_minibatches or not anytime),
                "anytime.self_play needs meta_solver: anytime, and replay: pooled or oracle: exact",
            ),
            (
                self.in_minibatches and not self.warm_start and self.rounds < 2,
                "rounds should be at least 2 without warm_start, as learning lags by one",
            ),
            (
                self.samples and not self.batch_size(0, players),
                f"episodes_per_iteration should be at least {self._batches(players)} "
                f"for {self.rounds} rounds",
            ),
        ]

    def tasks_at_once(self, game: Game) -> int:
        each = math.ceil(self.batch_size(0, game.num_players) / games_at_once(game))
        return each * self._batches(game.num_players) // self.rounds

    def _batches(self, players: int) -> int:
        """In an iteration. With a pool the seats share each batch; otherwise each has its own."""
        return self.rounds * self.pipeline.levels * (1 if self.pools else players)

    def batch_size(self, episodes: int, players: int) -> int:
        return self.episodes_after(episodes) // self._batches(players) if self.samples else 0

    def episodes_for(self, episodes: int, cells: int, players: int) -> int:
        """What an iteration samples, after `episodes`, if it has `cells` to fill."""
        for_cells = cells * self.episodes_per_cell if self.payoffs == "simulated" else 0
        return self.batch_size(episodes, players) * self._batches(players) + for_cells

    def first_episodes(self, players: int) -> int:
        members = 1 + self.pipeline.levels + self.anytime.self_play
        return self.episodes_for(0, members**players, players)

    def describe(self) -> str:
        parts = [f"{self.oracle} oracle"] + [f"{self.replay} replay"] * (self.oracle == "dqn")
        parts += [f"{self.meta_solver} meta-solver" + " with self-play" * self.anytime.self_play]
        parts += [f"a pipeline of {self.pipeline.levels}"] * (self.pipeline.levels > 1)
        parts += ["no payoff table" if self.payoffs == "none" else f"{self.payoffs} payoffs"]
        return ", ".join(parts)
