"""How the networks are built and trained. docs/configuration.md lists the tuned values."""

from typing import Annotated, Literal

from pydantic import Field

from psro_nfsp.common.settings import (
    Config,
    Count,
    Natural,
    NonNegative,
    Number,
    Positive,
    Share,
    Size,
    merge,
)
from psro_nfsp.games.live import Game, affordable

Replay = Literal["pooled", "weighted", "window"]
Momentum = Annotated[float, Field(ge=0, lt=1), Number]
Width = Annotated[int, Field(ge=1, le=16_384), Number]


class NetworkConfig(Config):
    hidden: list[Width] = Field(default=[64, 64], max_length=32)
    optimizer: Literal["adam", "sgd"] = "adam"
    learning_rate: Positive = 5e-3
    momentum: Momentum = 0.9  # Adam's beta 1
    halve_after: Count | None = None  # after n updates the rate is divided by 1 + n / halve_after
    batch_size: Size = 512
    updates: Count = 4  # gradient steps each time the network is trained


class DQNConfig(NetworkConfig):
    momentum: Momentum = 0.7  # low, because the opponent keeps moving and momentum lags behind
    epsilon: Share = 0.5
    epsilon_decay: Share = 1.0  # multiplies epsilon once an episode
    discount: Share = 1.0
    flatten: Share = 0.4  # pooled replay: information states weigh their reach to this power
    squash: Positive = 0.5  # pooled replay: advantages saturate at this many deviations of return
    memory: Size = 200_000  # minibatches: decisions kept
    target_update: Count = 300  # minibatches: updates between copies to the target network
    polyak: Share = 0.0  # minibatches: the network that plays averages this share of all updates

    def epsilon_after(self, episodes: int) -> float:
        return self.epsilon * self.epsilon_decay**episodes


class AverageConfig(NetworkConfig):
    flatten: Share = 0.4  # pooled replay: as in DQNConfig
    recency: Annotated[float, Field(ge=0, le=10), Number] = 1.5  # response t weighs t^this
    memory: Size = 2_000_000  # minibatches: decisions kept in the reservoir


class PPOConfig(NetworkConfig):
    learning_rate: Positive = 2e-3
    updates: Count = 10
    clip: Positive = 0.3
    entropy: NonNegative = 0.02  # the bonus, beside advantages of deviation 1
    discount: Share = 1.0
    gae_lambda: Share = 0.9


class RegressionConfig(NetworkConfig):
    learning_rate: Positive = 1e-2
    memory: Size = 500_000  # rows kept in the reservoir
    flatten: Share = 0.4  # a row is trained on by its weight to this power


class RegretConfig(RegressionConfig):
    momentum: Momentum = 0.7
    magnify: Share = 0.25  # a row's mean regrets are multiplied by its samples to this power


class ActorConfig(NetworkConfig):
    learning_rate: Positive = 1e-3
    entropy: NonNegative = 0.05  # the bonus, beside advantages of deviation 1
    clip: Positive = 5.0  # the most that an importance weight can be


class CriticConfig(NetworkConfig):
    learning_rate: Positive = 3e-3
    trace: Share = 1.0  # how much of the sampled future replaces the critic's own estimate


class MixingConfig(NetworkConfig):
    mode: Literal["fixed", "global", "continuous", "discrete"] = "continuous"
    value: Share = 0.5  # lambda, if it is fixed
    warm_up: Natural = 20  # iterations with lambda at 0.5
    least: Share = 0.05
    most: Share = 0.95
    kappa: NonNegative = 10.0  # for advantages in deviations of the return
    decay: Share = 0.99  # of the moving averages, each iteration
    l2: NonNegative = 1e-4
    entropy: NonNegative = 0.0
    slots: Size = 4_096  # rows of running statistics
    hidden: list[Width] = Field(default=[64, 32], max_length=32)
    learning_rate: Positive = 1e-3
    updates: Count = 2


class ApproximateConfig(Config):
    episodes: Count = 200_000  # in which each seat's response learns
    games: Annotated[int, Field(ge=100, le=10**8), Number] = 20_000  # for each measured figure
    dqn: DQNConfig = DQNConfig()

    def tuned(self, game: Game) -> "ApproximateConfig":
        dqn = _EXPLOITER | {"memory": affordable(game, 1_000_000)}
        return self.model_validate(merge({"dqn": dqn}, self.model_dump(exclude_unset=True)))


_EXPLOITER = {
    "hidden": [128, 128],
    "learning_rate": 3e-3,
    "momentum": 0.9,
    "halve_after": 300,
    "batch_size": 512,
    "updates": 20,
    "epsilon": 0.2,
    "target_update": 10,
    "polyak": 0.05,
}
