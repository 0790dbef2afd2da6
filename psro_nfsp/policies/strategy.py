"""One player's strategy: the interfaces, and the strategies that are only tables."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.sequence_form import normalize, realization_plan
from psro_nfsp.games.sequence_tree import SequenceTree
from psro_nfsp.games.solver import Playable


class Strategy(Protocol):
    def table(self, tree: InfostateTree) -> Floats:
        """[S] The probability of each action in each of the player's information states."""


@runtime_checkable
class PlayingStrategy(Strategy, Playable, Protocol):
    """One that can also choose actions in a simulator."""


@dataclass(frozen=True, eq=False)
class Table:
    probabilities: Floats  # [S]

    def table(self, tree: SequenceTree) -> Floats:
        if self.probabilities.shape != (tree.num_sequences,):
            raise InputError("the policy's table does not fit this game's information states")
        return self.probabilities.astype(np.float64)


@dataclass(frozen=True, eq=False)
class SparsePlan:
    """A strategy that is kept as the nonzero entries of its realization plan."""

    sequences: Ints
    reach: Floats

    def table(self, tree: InfostateTree) -> Floats:
        plan = np.zeros(tree.num_sequences)
        plan[self.sequences] = self.reach
        return normalize(tree, plan)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A strategy that draws one member at the start of each episode, and follows it."""

    members: list[Strategy]
    weights: Floats  # [members]
    # [members] The iteration that found each one, and 0 for one that training began with. Stored
    # policies may lack the list, or some of its entries.
    found_in: list[int | None] | None = None

    def table(self, tree: InfostateTree) -> Floats:
        """The equivalent table, in which each member counts as often as it reaches a state."""
        plan = np.zeros(tree.num_sequences)
        for member, weight in zip(self.members, self.weights, strict=True):
            plan += weight * realization_plan(tree, member.table(tree))
        return normalize(tree, plan)

    def playable_members(self) -> list[PlayingStrategy]:
        members = [member for member in self.members if isinstance(member, PlayingStrategy)]
        if len(members) < len(self.members):
            raise InputError("the policy holds tables, which only a compiled game can play")
        return members


def as_mixture(strategy: Strategy) -> Mixture:
    return strategy if isinstance(strategy, Mixture) else Mixture([strategy], np.ones(1))
