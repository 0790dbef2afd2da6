"""PSRO's settings. docs/psro.md explains them."""

from typing import Annotated, Any, Literal

from pydantic import Field

from psro_nfsp.algorithms.config import AlgorithmConfig, GameSize
from psro_nfsp.errors import InputError
from psro_nfsp.games.compiled import CompiledGame
from psro_nfsp.learning.config import DQNConfig
from psro_nfsp.settings import Config, Count, Number, Positive, Share, merge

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


class AnytimeConfig(Config):
    steps: Count = 6  # times in a round that the response learns and the mixture adapts
    rate: Annotated[float, Field(gt=0, le=100), Number] = 0.6
    newcomer: Positive = 4.0


class PSROConfig(AlgorithmConfig):
    oracle: Literal["dqn", "exact"] = "dqn"
    meta_solver: Literal["anytime", "nash", "uniform"] = "anytime"
    payoffs: Literal["pooled", "simulated", "exact"] = "pooled"
    episodes_per_cell: Count = 1_000  # simulated payoffs
    smoothing: Share = 0.0  # the population's mean has this share in what is responded to
    rounds: Count = 1  # times in an iteration that episodes are played and the oracles learn
    warm_start: bool = True  # a response starts from the last one's network
    response_share: Share = 0.7  # pooled replay: of a seat's episodes; the rest play its mixture
    dqn: DQNConfig = DQNConfig()
    anytime: AnytimeConfig = AnytimeConfig()

    @property
    def pools(self) -> bool:
        return self.oracle != "exact" and self.replay == "pooled"

    def tuned(self, size: GameSize) -> dict[str, Any]:
        if self.oracle == "exact":
            return {"meta_solver": "nash", "payoffs": "exact"}
        if self.replay == "window":
            return _WINDOW
        if self.meta_solver == "anytime":
            return merge(_POOLED[size], {"smoothing": 0.005 if size == "small" else 0.02})
        # One network is the whole response, so it trains for longer.
        return merge(_POOLED[size], {"smoothing": 0.1, "dqn": {"updates": 40}})

    def check(self, game: CompiledGame) -> None:
        if not game.is_two_player_constant_sum:
            raise InputError(
                f"psro needs a two-player zero-sum or constant-sum game, and {game.name} is not "
                "one; nfsp trains on it"
            )
        if self.payoffs == "pooled" and not self.pools:
            raise InputError("psro.payoffs: pooled needs oracle: dqn with replay: pooled")
        if self.meta_solver == "anytime" and not (self.pools or self.oracle == "exact"):
            raise InputError("psro.meta_solver: anytime needs replay: pooled or oracle: exact")
        if self.oracle != "exact" and self.episodes_per_iteration < self.batches:
            raise InputError(
                f"psro.episodes_per_iteration should be at least {self.batches} "
                f"for {self.rounds} rounds"
            )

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
        oracle = "exact oracle" if self.oracle == "exact" else f"dqn oracle, {self.replay} replay"
        return f"{oracle}, {self.meta_solver} meta-solver, {self.payoffs} payoffs"
