"""PSRO's settings. docs/psro.md explains them."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field

from psro_nfsp.algorithms.config import AlgorithmConfig, GameSize, game_size
from psro_nfsp.errors import InputError
from psro_nfsp.games.live import Game, LiveGame, affordable, enumerated, games_at_once
from psro_nfsp.learning.config import DQNConfig, PPOConfig
from psro_nfsp.settings import Config, Count, Number, Positive, Share, merge

_TABLE_FREE = "anytime", "uniform"  # meta-solvers that need no payoff table
_POOLED: dict[GameSize, dict[str, Any]] = {
    "small": {
        "episodes_per_iteration": 10_000,
        "growth": 0.01,
        "dqn": {"learning_rate": 1e-3, "momentum": 0.0, "halve_after": 500},
    },
    "medium": {"episodes_per_iteration": 50_000, "growth": 0.005, "anytime": {"steps": 10}},
    "large": {
        "episodes_per_iteration": 50_000,
        "growth": 0.005,
        "dqn": {"updates": 5, "flatten": 0.7},
        "anytime": {"rate": 1.0},
    },
}
_WEIGHTED = {
    "payoffs": "none",
    "smoothing": 0.02,
    "anytime": {"rate": 1.0, "newcomer": 2.0},
    "dqn": {"epsilon": 0.15, "learning_rate": 3e-3, "momentum": 0.9, "target_update": 20},
}
_WINDOW = {
    "meta_solver": "nash",
    "payoffs": "simulated",
    "episodes_per_iteration": 20_000,
    "rounds": 10,
    "dqn": {
        "epsilon": 0.2,
        "learning_rate": 3e-3,
        "updates": 30,
        "memory": 20_000,
        "target_update": 30,
    },
}
# Rounds an iteration, tasks for each seat in a round, the networks' width, and updates a round.
_SCALES = {
    "small": (2, 2, 64, 20),
    "medium": (3, 5, 64, 40),
    "large": (3, 5, 128, 40),
    "huge": (5, 4, 128, 30),
}


class AnytimeConfig(Config):
    steps: Count = 6  # times in a round that the response learns and the mixture adapts
    rate: Annotated[float, Field(gt=0, le=100), Number] = 0.6
    newcomer: Positive = 4.0


class PSROConfig(AlgorithmConfig):
    oracle: Literal["dqn", "ppo", "exact"] = "dqn"
    meta_solver: Literal["anytime", "nash", "uniform"] = "anytime"
    payoffs: Literal["pooled", "simulated", "exact", "none"] = "pooled"
    episodes_per_cell: Count = 1_000  # simulated payoffs
    smoothing: Share = 0.0  # the population's mean has this share in what is responded to
    rounds: Count = 1  # times in an iteration that episodes are played and the oracles learn
    warm_start: bool = True  # a response starts from the last one's network
    response_share: Share = 0.7  # pooled replay: of a seat's episodes; the rest play its mixture
    dqn: DQNConfig = DQNConfig()
    ppo: PPOConfig = PPOConfig()
    anytime: AnytimeConfig = AnytimeConfig()

    @property
    def pools(self) -> bool:
        return self.oracle == "dqn" and self.replay == "pooled"

    @property
    def in_minibatches(self) -> bool:
        return self.oracle != "exact" and not self.pools

    def tuned(self, game: Game) -> dict[str, Any]:
        size, replay = game_size(game), self.replay_on(game)
        if self.oracle == "exact":
            return {"meta_solver": "nash", "payoffs": "exact"}
        if replay == "window":
            return _WINDOW
        if replay == "weighted" or self.oracle == "ppo":
            return self._weighted(game, size)
        pooled = _POOLED.get(size, {})
        if self.meta_solver == "anytime":
            return merge(pooled, {"smoothing": 0.005 if size == "small" else 0.02})
        # One network is the whole response, so it trains for longer.
        return merge(pooled, {"smoothing": 0.1, "dqn": {"updates": 40}})

    def _weighted(self, game: Game, size: GameSize) -> dict[str, Any]:
        rounds, tasks, width, updates = _SCALES[size]
        network = {"hidden": [width, width], "updates": updates}
        sized: dict[str, Any] = {"replay": "weighted", "ppo": network}
        sized["dqn"] = network | {"memory": affordable(game, 2_000_000), "halve_after": 5_000}
        if self.meta_solver not in _TABLE_FREE:  # the table grows as the square of the iterations
            rounds, sized = 5 * rounds, sized | {"payoffs": "simulated", "smoothing": 0.1}
        episodes = rounds * 2 * tasks * games_at_once(game)
        return merge(_WEIGHTED, sized | {"rounds": rounds, "episodes_per_iteration": episodes})

    def check(self, game: Game) -> None:
        if not game.is_two_player_constant_sum:
            raise InputError(
                f"psro needs a two-player zero-sum or constant-sum game, and {game.name} is not "
                "one; nfsp trains on it"
            )
        if self.oracle == "exact" and isinstance(game, LiveGame):
            cause = game.obstacle or "the simulator is live"
            raise InputError(f"psro.oracle: exact needs a compiled game, but {cause}")
        super().check(game)
        if self.oracle == "ppo" and self.replay == "pooled":
            raise InputError("psro.oracle: ppo needs replay: weighted or window")
        if self.payoffs == "exact":
            enumerated(game, "its payoffs cannot be exact")
        if self.payoffs == "pooled" and not self.pools:
            raise InputError("psro.payoffs: pooled needs oracle: dqn with replay: pooled")
        if self.payoffs == "none" and self.meta_solver not in _TABLE_FREE:
            raise InputError(f"psro.meta_solver: {self.meta_solver} needs payoffs other than none")
        if self.in_minibatches and not self.warm_start and self.rounds < 2:
            raise InputError("psro.rounds should be at least 2 without warm_start: learning lags")
        if self.oracle != "exact" and self.episodes_per_iteration < self.batches:
            raise InputError(
                f"psro.episodes_per_iteration should be at least {self.batches} "
                f"for {self.rounds} rounds"
            )

    def tasks_at_once(self, game: Game) -> int:
        return 2 * math.ceil(self.batch_size(0) / games_at_once(game))

    @property
    def batches(self) -> int:
        """In an iteration. With a pool the seats share each batch; otherwise each has its own."""
        return self.rounds * (1 if self.pools else 2)

    def batch_size(self, episodes: int) -> int:
        return 0 if self.oracle == "exact" else self.episodes_after(episodes) // self.batches

    def episodes_for(self, episodes: int, cells: int) -> int:
        """What an iteration samples, after `episodes`, if it has `cells` to fill."""
        for_cells = cells * self.episodes_per_cell if self.payoffs == "simulated" else 0
        return self.batch_size(episodes) * self.batches + for_cells

    def first_episodes(self) -> int:
        return self.episodes_for(0, cells=4)

    def describe(self) -> str:
        replay = f", {self.replay} replay" if self.oracle == "dqn" else ""
        payoffs = "no payoff table" if self.payoffs == "none" else f"{self.payoffs} payoffs"
        return f"{self.oracle} oracle{replay}, {self.meta_solver} meta-solver, {payoffs}"
