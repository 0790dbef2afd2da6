"""How the networks are built and trained. docs/configuration.md lists the tuned values."""

from typing import Annotated, Literal

from pydantic import Field

from psro_nfsp.settings import Config, Count, Number, Positive, Share, Size

Replay = Literal["pooled", "window"]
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
    memory: Size = 200_000  # window replay: transitions kept
    target_update: Count = 300  # window replay: updates between copies to the target network

    def epsilon_after(self, episodes: int) -> float:
        return self.epsilon * self.epsilon_decay**episodes


class AverageConfig(NetworkConfig):
    flatten: Share = 0.4  # pooled replay: as in DQNConfig
    recency: Annotated[float, Field(ge=0, le=10), Number] = 1.5  # pooled: response t weighs t^this
    memory: Size = 2_000_000  # window replay: decisions kept in the reservoir
