"""Weighted replay: a window of whole episodes, re-weighted to today's opponents.

An episode in which an opponent played its member k weighs

    (k's weight today) / (k's share of the window) x prod over k's decisions of new(a) / old(a),

where old(a) is the recorded probability of the action, and new(a) its probability under k's
network today. The product is 1 for a member that has stopped learning.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.learning.memories import CircularMemory
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.trajectories import Trajectories, unpack

_MOST_RATIO = 10.0  # the product is cut off here, which trades a little bias for much variance
_KEPT = "player", "inputs", "legal", "action", "probability", "reward", "last"


@dataclass(frozen=True)
class Opponent:
    """An opponent as it is today."""

    weights: Floats  # [M]
    networks: Sequence[Network] = ()  # [M] if its members are still learning


Opponents = Mapping[int, Opponent]  # by seat; with none, all episodes weigh the same


class EpisodeMemory(CircularMemory):
    """One seat's episodes, with the other seats' decisions too if they are to be re-weighted."""

    def __init__(self, capacity: int, player: int, all_seats: bool) -> None:
        super().__init__(capacity)
        self.player, self.all_seats = player, all_seats

    def observe(self, batch: Trajectories) -> None:
        episodes, kept = batch.steps["episode"], batch.steps["player"] == self.player
        if self.all_seats:
            kept = np.isin(episodes, episodes[kept])
        episodes = episodes[kept]
        # Only an episode's first row has its length, so one that is partly overwritten is gone.
        lengths = np.bincount(episodes)[episodes] * (np.diff(episodes, prepend=-1) != 0)
        extras = {"length": lengths.astype(np.int16), "members": batch.members.T[episodes]}
        self.add({name: batch.steps[name][kept] for name in _KEPT} | extras)

    def merge_member(self, seat: int, member: int, twin: int) -> None:
        """`member` turned out to repeat `twin` and is gone, so the later ones move down."""
        if len(self):
            members = self.columns["members"][: len(self), seat]
            members[:] = np.where(members == member, twin, members - (members > member))

    def draw(self, count: int, rivals: Opponents, rng: np.random.Generator) -> Ints:
        """The slots of `count` of the seat's decisions; of none, if no episode has any weight."""
        nothing = np.zeros(0, int)
        starts = np.flatnonzero(self.columns["length"][: len(self)] > 0) if len(self) else nothing
        weights = np.ones(len(starts))
        for seat, rival in rivals.items() if len(starts) else ():
            members = self.columns["members"][starts, seat]
            held = np.bincount(members, minlength=len(rival.weights))
            weights *= (rival.weights / held.clip(min=1))[members]
        if not weights.any():
            return nothing

        own_decisions = int(np.count_nonzero(self.columns["player"][: len(self)] == self.player))
        starts = starts[by_weight(weights, 1 + count * len(starts) // own_decisions, rng)]
        lengths = self.columns["length"][starts].astype(int)
        offsets = lengths.cumsum() - lengths
        slots = (np.arange(lengths.sum()) + np.repeat(starts - offsets, lengths)) % self.capacity
        ratios = np.multiply.reduceat(self._ratios(slots, rivals), offsets).clip(max=_MOST_RATIO)
        weights = ratios.repeat(lengths) * (self.columns["player"][slots] == self.player)
        return rng.permutation(slots[by_weight(weights, count, rng)]) if weights.any() else nothing

    def _ratios(self, slots: Ints, rivals: Opponents) -> Floats:
        ratios, whose = np.ones(len(slots)), self.rows(slots, "player", "members")
        for seat, rival in rivals.items():
            for k, network in enumerate(rival.networks):
                where = (whose["player"] == seat) & (whose["members"][:, seat] == k)
                rows = self.rows(slots[where], "inputs", "legal", "action", "probability")
                inputs, actions = network.sizes
                today = network.probabilities(
                    unpack(rows["inputs"], inputs), unpack(rows["legal"], actions) > 0
                )
                ratios[where] = today[np.arange(len(today)), rows["action"]] / rows["probability"]
        return ratios


def by_weight(weights: Floats, count: int, rng: np.random.Generator, *times: int) -> Ints:
    """[*times, count] Systematic sampling: evenly spaced points on the cumulative weights."""
    cumulative = weights.cumsum()
    points = (np.arange(count) + rng.random((*times, 1))) * (cumulative[-1] / count)
    return cumulative[:-1].searchsorted(points, side="right")
