"""The realization plan of any strategy, in a game that is too large to list as a grid."""

import weakref
from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.threads import run_in_threads
from psro_nfsp.games.sequence_form import realization_plan
from psro_nfsp.games.sequence_tree import SequenceTree
from psro_nfsp.games.solver import Playable
from psro_nfsp.policies.strategy import Mixture, SparsePlan, Strategy, Table, as_mixture

_INFOSTATES_PER_TASK = 1 << 17
_ROWS_PER_PASS = 1_024  # so that a network's activations stay in the cache
_CACHE_BYTES = 1_000_000_000  # for each player


class PlanFinder:
    """Finds one player's realization plans, and remembers those of mixtures' members.

    A population changes by one member at a time, so a later mixture reuses nearly all the work.
    """

    def __init__(self, tree: SequenceTree) -> None:
        self.tree = tree
        self._members: weakref.WeakKeyDictionary[Strategy, SparsePlan] = weakref.WeakKeyDictionary()

    def plan(self, strategy: Strategy) -> Floats:
        """[S]"""
        if isinstance(strategy, Mixture):
            return self._mix(strategy.members, strategy.weights)
        if isinstance(strategy, SparsePlan):
            return self._mix([strategy], np.ones(1))
        if isinstance(strategy, Table):
            return realization_plan(self.tree, strategy.table(self.tree))
        if isinstance(strategy, Playable):
            return _play_everywhere(self.tree, strategy)
        raise InputError(f"a {type(strategy).__name__} cannot be evaluated in a game this large")

    def _mix(self, members: Sequence[Strategy], weights: Floats) -> Floats:
        total = np.zeros(self.tree.num_sequences)
        for member, weight in zip(members, weights, strict=True):
            if weight > 0:
                plan = self._sparse_plan(member)
                if plan.sequences.max(initial=0) >= len(total) or plan.sequences.min(initial=0) < 0:
                    raise InputError("the policy's table does not fit this game")
                _add_sparse(total, weight, plan.sequences.astype(np.int32), plan.reach)
        return total

    def _sparse_plan(self, member: Strategy) -> SparsePlan:
        if isinstance(member, SparsePlan):
            return member
        if member in self._members:
            return self._members[member]
        dense = self.plan(member)
        reached = np.flatnonzero(dense).astype(np.int32)
        plan = SparsePlan(reached, dense[reached])
        entries = len(reached) + sum(len(kept.reach) for kept in self._members.values())
        if 12 * entries <= _CACHE_BYTES:
            self._members[member] = plan
        return plan


class StrategyProfile:
    """The players' strategies, in the forms that an exact solver may ask for."""

    def __init__(self, strategies: Sequence[Strategy], finders: dict[int, PlanFinder]) -> None:
        """`finders` is filled as needed, by player. Keep it for later profiles of the same game."""
        self.strategies = strategies
        self.finders = finders

    def plan(self, player: int, tree: SequenceTree) -> Floats:
        if player not in self.finders:
            self.finders[player] = PlanFinder(tree)
        return self.finders[player].plan(self.strategies[player])

    def members(self, player: int) -> tuple[Sequence[Playable], Floats]:
        mixture = as_mixture(self.strategies[player])
        return mixture.playable_members(), mixture.weights

    def holds_tables(self, player: int) -> bool:
        members = as_mixture(self.strategies[player]).members
        return not all(isinstance(member, Playable) for member in members)


def _play_everywhere(tree: SequenceTree, strategy: Playable) -> Floats:
    """Ask the strategy in every information state that it reaches and in which it has a choice.

    The states are taken by depth, so that each one's own reach is known when its turn comes.
    """
    plan = np.zeros(tree.num_sequences)
    plan[0] = 1.0
    depths = tree.depth

    def fill(task: tuple[int, int]) -> None:
        depth, start = task
        at_depth = start + np.flatnonzero(depths[start : start + _INFOSTATES_PER_TASK] == depth)
        infostates = _states_with_a_choice(at_depth, tree.parent, tree.first, plan)
        for row in range(0, len(infostates), _ROWS_PER_PASS):
            batch = infostates[row : row + _ROWS_PER_PASS]
            observations = tree.observe(batch)
            probabilities = np.ascontiguousarray(strategy.play(observations), np.float64)
            _extend(batch, tree.parent, tree.first, probabilities, observations.legal, plan)

    starts = range(0, tree.num_infostates, _INFOSTATES_PER_TASK)
    for depth in range(int(depths.max(initial=0)) + 1):
        run_in_threads(fill, [(depth, start) for start in starts])
    return plan


@kernel("int64[:] int32[:] int32[:] float64[:]!")
def _states_with_a_choice(infostates: Ints, parent: Ints, first: Ints, plan: Floats) -> Ints:
    """Those that the plan reaches and that have several actions. The others' are filled in here."""
    chosen = np.empty(len(infostates), np.int64)
    count = 0
    for infostate in infostates:
        reach = plan[parent[infostate]]
        if reach == 0:
            continue
        if first[infostate + 1] - first[infostate] == 1:
            plan[first[infostate]] = reach
        else:
            chosen[count] = infostate
            count += 1
    return chosen[:count]


@kernel("int64[:] int32[:] int32[:] float64[:,:] boolean[:,:] float64[:]!")
def _extend(
    infostates: Ints, parent: Ints, first: Ints, probabilities: Floats, legal: Bools, plan: Floats
) -> None:
    """A network's probabilities have single precision, so they are made to sum to 1 again here."""
    for row, infostate in enumerate(infostates):
        total = 0.0
        for action in range(legal.shape[1]):
            total += probabilities[row, action]
        scale = plan[parent[infostate]] / total
        sequence = first[infostate]
        for action in range(legal.shape[1]):
            if legal[row, action]:
                plan[sequence] = scale * probabilities[row, action]
                sequence += 1


@kernel("float64[:]! float64 int32[:] float64[:]")
def _add_sparse(total: Floats, weight: float, sequences: Ints, reach: Floats) -> None:
    for k in range(len(sequences)):
        total[sequences[k]] += weight * reach[k]
