"""What an algorithm's loop asks of its actor-critics, however many processes train them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TypeVar

from psro_nfsp.algorithms.actor_critics.learner import Lineup, Report
from psro_nfsp.algorithms.base import Learner
from psro_nfsp.common.seeds import Seed
from psro_nfsp.distributed.placement import Actor
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.policies.networks.network import Network

Item = TypeVar("Item")


class ActorCritics(ABC):
    """One actor-critic whose networks serve all players, or else one for each player.

    They train in rounds. A round's episodes are played by networks that have not yet learned from
    the round before, so that playing and learning can go on at once.
    """

    learners: Sequence[Actor[Learner]]  # which hold the networks
    shards: Sequence[Actor[Learner]] = ()

    @abstractmethod
    def line_up(self, lineups: Sequence[Lineup]) -> None:
        """[P] Say who plays in the rounds that follow."""

    def play_and_learn(self, rollouts: Rollouts, count: int, seed: Seed) -> None:
        """One round of `count` episodes."""
        self.begin_round(rollouts, count, seed)
        self.end_round()

    @abstractmethod
    def begin_round(self, rollouts: Rollouts, count: int, seed: Seed) -> None:
        """Give out the round's work, without waiting for it."""

    @abstractmethod
    def end_round(self) -> None:
        """Wait for the round's episodes, and count them."""

    @abstractmethod
    def reset(self, seed: Seed) -> None:
        """Start with new networks."""

    @abstractmethod
    def refresh(self) -> None:
        """Catch up with learners that have been started, reset or restored."""

    @abstractmethod
    def networks(self, role: str) -> list[Network]:
        """[P] Each player's latest network of this role."""

    @abstractmethod
    def running_means(self) -> list[Network]:
        """[P] The running mean of each player's actor."""

    @abstractmethod
    def reports(self) -> list[Report]:
        """[P] The latest."""

    def metrics(self) -> dict[str, float]:
        reports = self.reports()
        metrics = {"actor_critic/entropy_bonus": reports[0].entropy_bonus}
        for player, report in enumerate(reports):
            metrics |= {f"loss/{role}_{player}": loss for role, loss in report.losses.items()}
        return metrics


def by_player(by_learner: Sequence[Sequence[Item]]) -> list[Item]:
    """Join what each learner gives for its own players."""
    return [item for items in by_learner for item in items]
