"""Weighted replay: a window of whole episodes, re-weighted to today's opponents.

An episode in which an opponent played its member k has the weight

    (k's weight today) / (k's share of the window) x prod over k's decisions of new(a) / old(a),

where old(a) is the recorded probability of the action, and new(a) its probability under k's
network today. The product is 1 for a member that has stopped learning.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.learning.memories.buffers import CircularMemory
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.simulation.columns import unpack, unpack_mask
from psro_nfsp.simulation.trajectories import Trajectories

_MAX_RATIO = 10.0  # the product is cut off here, which removes much variance for a little bias
_STORED_COLUMNS = "player", "inputs", "legal", "action", "probability", "reward", "last"


@dataclass(frozen=True)
class Opponent:
    """An opponent as it is today."""

    weights: Floats  # [M] of its members
    networks: Sequence[Network] = ()  # [M] the members themselves, if they are still learning


Opponents = Mapping[int, Opponent]  # by player; if it is empty, all episodes weigh the same


class EpisodeMemory(CircularMemory):
    """One player's episodes, each in consecutive slots."""

    def __init__(self, capacity: int, player: int, keep_opponents: bool) -> None:
        """`keep_opponents` stores the others' decisions too, which is needed if they learn."""
        super().__init__(capacity)
        self.player = player
        self.keep_opponents = keep_opponents

    def observe(self, batch: Trajectories) -> None:
        all_episodes = batch.steps["episode"]
        kept = batch.steps["player"] == self.player
        if self.keep_opponents:
            kept = np.isin(all_episodes, all_episodes[kept])
        episodes = all_episodes[kept]

        rows = {name: batch.steps[name][kept] for name in _STORED_COLUMNS}
        if "annotation" in batch.steps:
            rows["annotation"] = batch.steps["annotation"][kept]
        # Only an episode's first row holds its length. That row is the first to be overwritten,
        # so an episode that is partly overwritten is never drawn.
        is_first = np.diff(episodes, prepend=-1) != 0
        rows["length"] = np.where(is_first, np.bincount(episodes)[episodes], 0).astype(np.int16)
        rows["members"] = batch.members.T[episodes]
        self.add(rows)

    def forget_opponents(self, first_forgotten: Sequence[int]) -> None:
        """Drop the episodes in which an opponent p played member `first_forgotten[p]` or later."""
        if not len(self):
            return
        is_forgotten = self.columns["members"][: len(self)] >= np.array(first_forgotten)
        is_forgotten[:, self.player] = False
        self.keep_only(is_forgotten.sum(axis=1) == 0)

    def sample(self, count: int, opponents: Opponents, rng: np.random.Generator) -> Ints:
        """The slots of `count` of the player's decisions, or of none if no episode has any weight.

        Episodes are drawn by their members' weights first, so that the opponents' networks need
        to be run only on those. Decisions are then drawn from them by the probability ratios.
        """
        no_slots = np.zeros(0, int)
        if not len(self):
            return no_slots
        starts = self._episode_starts()
        episode_weights = self._member_weights(starts, opponents)
        if not episode_weights.any():
            return no_slots
        slots, lengths = self._draw_episodes(count, starts, episode_weights, rng)

        offsets = lengths.cumsum() - lengths
        ratios = np.multiply.reduceat(self._probability_ratios(slots, opponents), offsets)
        is_own = self.columns["player"][slots] == self.player
        decision_weights = ratios.clip(max=_MAX_RATIO).repeat(lengths) * is_own
        if not decision_weights.any():
            return no_slots
        return rng.permutation(slots[sample_by_weight(decision_weights, (count,), rng)])

    def sample_episodes(self, count: int, rng: np.random.Generator) -> Ints:
        """The slots of whole episodes, drawn evenly, which hold about `count` own decisions."""
        starts = self._episode_starts() if len(self) else np.zeros(0, int)
        if not len(starts):
            return starts
        slots, _ = self._draw_episodes(count, starts, np.ones(len(starts)), rng)
        return slots

    def _episode_starts(self) -> Ints:
        return np.flatnonzero(self.columns["length"][: len(self)] > 0)

    def _draw_episodes(
        self, count: int, starts: Ints, weights: Floats, rng: np.random.Generator
    ) -> tuple[Ints, Ints]:
        """Draw enough episodes for `count` own decisions. Return their slots and their lengths."""
        own_decisions = int(np.count_nonzero(self.columns["player"][: len(self)] == self.player))
        num_episodes = 1 + count * len(starts) // own_decisions
        starts = starts[sample_by_weight(weights, (num_episodes,), rng)]
        lengths = self.columns["length"][starts].astype(int)
        offsets = lengths.cumsum() - lengths
        slots = (np.arange(lengths.sum()) + np.repeat(starts - offsets, lengths)) % self.capacity
        return slots, lengths

    def _member_weights(self, starts: Ints, opponents: Opponents) -> Floats:
        """For each episode, its opponents' weights today over their counts in the window."""
        weights = np.ones(len(starts))
        for player, opponent in opponents.items():
            members = self.columns["members"][starts, player]
            counts = np.bincount(members, minlength=len(opponent.weights))
            weights *= (opponent.weights / counts.clip(min=1))[members]
        return weights

    def _probability_ratios(self, slots: Ints, opponents: Opponents) -> Floats:
        """new(a) / old(a) at decisions of opponents that are still learning, and otherwise 1."""
        ratios = np.ones(len(slots))
        actors = self.rows(slots, "player", "members")
        for player, opponent in opponents.items():
            for member, network in enumerate(opponent.networks):
                by_member = (actors["player"] == player) & (actors["members"][:, player] == member)
                rows = self.rows(slots[by_member], "inputs", "legal", "action", "probability")
                today = network.probabilities(
                    unpack(rows["inputs"], network.num_inputs),
                    unpack_mask(rows["legal"], network.num_outputs),
                )
                taken_today = today[np.arange(len(today)), rows["action"]]
                ratios[by_member] = taken_today / rows["probability"]
        return ratios


def sample_by_weight(weights: Floats, shape: tuple[int, ...], rng: np.random.Generator) -> Ints:
    """Indices of `weights`, by systematic sampling.

    Each row of the result comes from evenly spaced points on the cumulative weights.
    """
    *leading, count = shape
    cumulative = weights.cumsum()
    points = (np.arange(count) + rng.random((*leading, 1))) * (cumulative[-1] / count)
    return cumulative[:-1].searchsorted(points, side="right")
