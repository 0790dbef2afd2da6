"""Episodes in which a learner takes one seat, and a challenger takes all the others.

A challenger can be anything that plays. The learner does not learn from its decisions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.simulation.trajectories import Trajectories

Challenger = Sequence[BehaviourPolicy]  # [P] how it plays in each seat


@dataclass(frozen=True)
class Challenge:
    """N challengers, who join each player's line-up as its last members."""

    challengers: Sequence[Challenger]
    shares: Floats  # [N] of the episodes; the line-ups play each other in the rest

    def join(self, lineups: Sequence[BehaviourPolicy]) -> list[BehaviourPolicy]:
        """[P] The line-ups with the challengers' members, whom only `seat` ever draws."""
        joined = []
        for player, lineup in enumerate(lineups):
            added = [member for each in self.challengers for member in each[player].members]
            weights = np.pad(lineup.weights, (0, len(added)))
            joined.append(BehaviourPolicy([*lineup.members, *added], weights))
        return joined

    def seat(
        self, lineups: Sequence[BehaviourPolicy], members: Ints, rng: np.random.Generator
    ) -> Ints:
        """[P, E] Give the challengers their shares of the episodes, whose members have been drawn.

        Against a challenger the line-up's first member plays, in each seat equally often.
        """
        num_players, count = members.shape
        seated = members.copy()
        # Evenly spaced draws give each challenger its share even of a few episodes.
        draws = (rng.permutation(count) + rng.random()) / count
        challenger_of = self.shares.cumsum().searchsorted(draws, "right")
        learners_seat = np.asarray(rng.integers(num_players, size=count))

        for player in range(num_players):
            first_members = self._first_members(lineups, player)
            for number, challenger in enumerate(self.challengers):
                [episodes] = (challenger_of == number).nonzero()
                weights = challenger[player].weights
                drawn = first_members[number] + rng.choice(len(weights), len(episodes), p=weights)
                seated[player, episodes] = np.where(learners_seat[episodes] == player, 0, drawn)
        return seated

    def mark(self, lineups: Sequence[BehaviourPolicy], batch: Trajectories) -> Trajectories:
        """The batch with the member -1 - n in each seat that challenger n took."""
        marked = batch.members.copy()
        for player, members in enumerate(batch.members):
            challenger_of = self._first_members(lineups, player).searchsorted(members, "right") - 1
            marked[player] = np.where(challenger_of < 0, members, -1 - challenger_of)
        return replace(batch, members=marked)

    def scores(self, marked: Trajectories) -> Floats:
        """[2, N] The episodes against each challenger, and the sum of the learner's returns."""
        challenger_of = -1 - marked.members.min(axis=0)
        [episodes] = (challenger_of >= 0).nonzero()
        learners_seat = marked.members[:, episodes].argmax(axis=0)
        returns = marked.returns[learners_seat, episodes]
        size = len(self.challengers)
        met = challenger_of[episodes]
        return np.array([np.bincount(met, minlength=size), np.bincount(met, returns, size)], float)

    def _first_members(self, lineups: Sequence[BehaviourPolicy], player: int) -> Ints:
        """[N] Where each challenger's members begin in the player's joined line-up."""
        sizes = [len(each[player].members) for each in self.challengers]
        return np.cumsum([len(lineups[player].members), *sizes[:-1]])
