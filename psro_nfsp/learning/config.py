"""How networks are built and trained. docs/reference/configuration.md explains the keys."""

from typing import Annotated, Literal

from pydantic import Field

from psro_nfsp.common.settings import Config, Count, NonNegative, Number, Positive, Share, Size

# How DQN reuses old episodes:
#     pooled    pools all episodes by terminal history, and so needs a compiled game;
#     weighted  trains on minibatches, re-weighted to the opponents' current play;
#     window    trains on minibatches of the latest episodes as they are, as the papers do.
Replay = Literal["pooled", "weighted", "window"]
OptimizerName = Literal["adam", "soap", "sgd"]
Momentum = Annotated[float, Field(ge=0, lt=1), Number]
Width = Annotated[int, Field(ge=1, le=16_384), Number]

_MOST_PLAYERS_SEEN = 10


class NetworkConfig(Config):
    hidden: list[Width] = Field(default=[64, 64], max_length=32)
    optimizer: OptimizerName = "adam"
    learning_rate: Positive = 5e-3
    momentum: Momentum = 0.9  # Adam's beta 1
    halve_after: Count | None = None  # after n updates the rate is divided by 1 + n / halve_after
    weight_decay: NonNegative = 0.0  # each update shrinks the weights by this x the learning rate
    batch_size: Size = 512
    updates: Count = 4  # gradient steps each time the network is trained

    def unused_keys(self) -> set[str]:
        return {"momentum"} if self.optimizer == "sgd" else set()


class DQNConfig(NetworkConfig):
    momentum: Momentum = 0.7  # low, because the opponent keeps moving and momentum lags behind
    epsilon: Share = 0.5
    epsilon_decay: Share = 1.0  # epsilon is multiplied by this after each episode
    discount: Share = 1.0
    # With pooled replay only:
    flatten: Share = 0.4  # an information state's weight in the loss is its reach to this power
    squash: Positive = 0.5  # advantages saturate at this many standard deviations of the return
    # With minibatches only:
    memory: Size = 200_000  # decisions kept
    double: bool = True  # Double DQN: the Q-network chooses the action that the target values
    target_update: Count = 300  # updates between copies to the target network
    polyak: Share = 0.0  # the network that plays is a mean over this share of the updates so far

    def epsilon_after(self, episodes: int) -> float:
        return self.epsilon * self.epsilon_decay**episodes


DQN_POOL_KEYS = "dqn.flatten", "dqn.squash"
DQN_MINIBATCH_KEYS = "dqn.memory", "dqn.double", "dqn.target_update", "dqn.polyak"


class AverageConfig(NetworkConfig):
    flatten: Share = 0.4  # with pooled replay or an actor-critic, as in DQNConfig
    recency: Annotated[float, Field(ge=0, le=100), Number] = 1.5  # response t weighs t^recency
    memory: Size = 2_000_000  # with minibatches, the decisions kept in the reservoir
    polyak: Share = 0.0  # with an actor-critic response, as in DQNConfig


class PPOConfig(NetworkConfig):
    learning_rate: Positive = 2e-3
    updates: Count = 10
    clip: Positive = 0.3
    entropy: NonNegative = 0.02  # the bonus, relative to advantages with a standard deviation of 1
    discount: Share = 1.0
    gae_lambda: Share = 0.9


class ActorCriticConfig(NetworkConfig):
    """`entropy` and `pull` are prices in standard deviations of the return."""

    hidden: list[Width] = Field(default=[128, 128], max_length=32)
    optimizer: OptimizerName = "soap"
    learning_rate: Positive = 1.2e-2
    momentum: Momentum = 0.5
    halve_after: Count | None = 500
    weight_decay: NonNegative = 0.025
    batch_size: Size = 65_536  # a round with more decisions is split, between its rollout tasks
    updates: Count = 1  # passes over each round's decisions
    entropy: NonNegative = 0.25  # the bonus at the start
    entropy_halve_after: Count | None = 250  # as `halve_after`, for that bonus
    pull: NonNegative = 0.4  # the price of diverging from the running mean
    polyak: Share = 0.03  # the running mean of the weights spans this share of the updates so far
    revival: NonNegative = 0.025  # how hard a good action's probability is raised, however small
    flatten: Share = 0.5  # a state's weight in the loss is the count of its visits to this power
    trace_decay: Share = 0.5  # the λ of expected SARSA(λ)
    discount: Share = 1.0  # for each of the player's own decisions
    correction: Share = 0.3  # how much of the critic's sampled error the actor corrects for
    critic_sees_others: bool = True


def for_many_players(num_players: int) -> dict[str, bool]:
    """What a critic sees of the others grows with their number, for every single decision."""
    return {"critic_sees_others": False} if num_players > _MOST_PLAYERS_SEEN else {}


# The opponents stand still, so a response needs no pull and little entropy. It starts near a good
# policy and has a new critic, so it takes smaller steps, and trusts that critic less.
AGAINST_FIXED_OPPONENTS = {
    "learning_rate": 4e-3,
    "halve_after": 1_000,
    "weight_decay": 0.0,
    "updates": 2,
    "entropy": 0.05,
    "entropy_halve_after": 60,
    "pull": 0.0,
    "polyak": 0.2,
    "revival": 0.03,
    "trace_decay": 0.7,
    "correction": 1.0,
}


class RegressionConfig(NetworkConfig):
    learning_rate: Positive = 1e-2
    memory: Size = 500_000  # rows kept in the reservoir
    flatten: Share = 0.4  # a row's share of the loss is its weight to this power


class RegretConfig(RegressionConfig):
    momentum: Momentum = 0.7
    magnify: Share = 0.25  # a row's mean regrets are multiplied by its sample count to this power
