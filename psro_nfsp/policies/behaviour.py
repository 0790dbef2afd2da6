"""Behaviour policies: how one player acts while episodes are sampled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.solver import Playable
from psro_nfsp.policies.networks.network import ActionRule, Network


@dataclass(frozen=True, eq=False)
class Grid:
    """A table in the form in which it plays in a compiled game's simulator."""

    probabilities: Floats  # [I, A]

    def play(self, observations: Observations) -> Floats:
        return self.probabilities[observations.rows]


@dataclass(frozen=True, eq=False)
class _Trembling:
    member: Playable
    epsilon: float

    def play(self, observations: Observations) -> Floats:
        uniform = observations.legal / observations.legal.sum(axis=1, keepdims=True)
        return (1 - self.epsilon) * self.member.play(observations) + self.epsilon * uniform


@dataclass(frozen=True, eq=False)
class SharedDraw:
    """One player's part of a joint distribution, which has J profiles with any weight."""

    weights: Floats  # [J] the same for every player
    members: Ints  # [J] the player's own

    @classmethod
    def by_player(cls, joint: Floats) -> list["SharedDraw"]:
        """From the distribution [K_0, ..., K_P-1]."""
        profiles = joint.nonzero()
        weights = joint[profiles] / joint.sum()
        return [cls(weights, members) for members in profiles]


@dataclass(frozen=True)
class BehaviourPolicy:
    """The player draws one of M members at the start of each episode, and may explore."""

    members: Sequence[Playable]
    weights: Floats = field(default_factory=lambda: np.ones(1))  # [M]
    epsilon: float = 0.0  # the probability of a uniformly random action instead of the member's
    # Gives numbers [n, k] to record with each decision. Either all players have it, or none.
    annotate: Callable[[Observations], Floats] | None = None
    shared_draw: SharedDraw | None = None  # the players that have one draw their members together

    def probabilities(self, observations: Observations, drawn: Ints) -> tuple[Floats, Floats]:
        """Ask the member that was `drawn` [n] in each episode, with one call for each member.

        Return the members' own probabilities [n, A], and the probabilities [n, 1] of exploring.
        """
        intended = np.empty(observations.legal.shape, np.float32)
        epsilons = np.empty((len(drawn), 1), np.float32)
        members_in_play = np.flatnonzero(np.bincount(drawn)).tolist()
        for number in members_in_play:
            member = self.members[number]
            if len(members_in_play) == 1:
                intended[:] = member.play(observations)
                epsilons[:] = self._epsilon_of(member)
            else:
                rows = np.flatnonzero(drawn == number)
                intended[rows] = member.play(observations.select(rows))
                epsilons[rows] = self._epsilon_of(member)
        return intended, epsilons

    def plays_one_at_a_time(self, drawn: Ints) -> Bools:
        """[n] Whether each of these members is a bot that can follow only one episode at once."""
        numbers, positions = np.unique(drawn, return_inverse=True)
        members = [self.members[number] for number in numbers.tolist()]
        flags = [getattr(member, "plays_one_at_a_time", False) for member in members]
        return np.array(flags, bool)[positions]

    def trembling(self, epsilon: float) -> "BehaviourPolicy":
        """The same, except that every member plays a random action with probability `epsilon`."""
        return replace(self, members=[_Trembling(member, epsilon) for member in self.members])

    def _epsilon_of(self, member: Playable) -> float:
        """Among networks only a greedy one explores, as the others are random already."""
        if isinstance(member, Network) and member.rule != ActionRule.GREEDY:
            return 0.0
        return self.epsilon


@dataclass(frozen=True)
class TabularBehaviour:
    """The same for the Numba rollouts of a compiled game, with any exploration in the tables."""

    tables: Floats  # [M, S]
    weights: Floats  # [M]
