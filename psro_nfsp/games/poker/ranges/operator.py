"""The walk as a payoff operator, on which tables can be trained and exact responses kept.

An information state is a class of holdings, at a decision of a stage. They are numbered in the
order of stage, class and decision, and their sequences follow the same order.
"""

import functools
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.payoff_operator import PayoffOperator
from psro_nfsp.games.poker.betting import betting_of
from psro_nfsp.games.poker.card_inputs import card_inputs_of, read_cards
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.ranges.asking import observations_of
from psro_nfsp.games.poker.ranges.holdings import row_keys
from psro_nfsp.games.poker.ranges.walk import Stage, Walk, walk_of
from psro_nfsp.games.sequence_tree import IndexedTree


class RangeTree(IndexedTree):
    """Its arrays over all information states are large, and are made only when they are needed."""

    def __init__(self, walk: Walk, player: int) -> None:
        self.walk = walk
        self.player = player
        self.rounds = walk.first_tree.decisions[player], walk.second_tree.decisions[player]

    def __reduce__(self) -> tuple[object, ...]:
        return _tree_of, (self.walk.definition, self.player)

    # Where a stage's numbers lie.

    @cached_property
    def _starts(self) -> Ints:
        """[stages + 1] Each stage's first sequence."""
        sizes = [len(stage.weights) * self._own_sequences(stage) for stage in self.walk.stages]
        return np.cumsum([1, *sizes])

    def _own_sequences(self, stage: Stage) -> int:
        decisions = stage.tree.decisions[self.player]
        return decisions.num_sequences - decisions.num_roots

    def block(self, numbers: Floats, stage: Stage) -> Floats:
        """[S] -> [C, L - R] A view of the numbers of the stage's own sequences."""
        start, stop = self._starts[stage.number : stage.number + 2]
        return numbers[start:stop].reshape(len(stage.weights), self._own_sequences(stage))

    def roots(self, stage: Stage) -> Ints:
        """[C, R] The sequences that lead to the stage."""
        if stage.number == 0:
            return np.zeros((len(stage.weights), 1), int)
        return self._roots_by_first_class[stage.earlier_classes]

    @cached_property
    def _roots_by_first_class(self) -> Ints:
        going_on = self.walk.first_tree.next_sequences[self.player]
        return self._sequences(self.walk.stages[0])[:, going_on]

    def _sequences(self, stage: Stage) -> Ints:
        """[C, L]"""
        start, stop = self._starts[stage.number : stage.number + 2]
        own = np.arange(start, stop).reshape(len(stage.weights), self._own_sequences(stage))
        return np.hstack([self.roots(stage), own])

    # The sequence tree.

    @cached_property
    def parent(self) -> Ints:  # type: ignore[override]
        parents = [
            self._sequences(stage)[:, stage.tree.decisions[self.player].parent].astype(np.int32)
            for stage in self.walk.stages
        ]
        return np.concatenate(parents, axis=None)

    @cached_property
    def first(self) -> Ints:  # type: ignore[override]
        firsts = [
            self._sequences(stage)[:, stage.tree.decisions[self.player].first[:-1]].astype(np.int32)
            for stage in self.walk.stages
        ]
        return np.concatenate([*firsts, self._starts[-1:]], axis=None, dtype=np.int32)

    @cached_property
    def depth(self) -> Ints:
        by_round: list[Ints] = []
        root_depths = np.zeros(1, np.int8)
        for decisions in self.rounds:
            depths = np.resize(root_depths, decisions.num_sequences)  # by sequence
            for number, parent in enumerate(decisions.parent):
                depths[decisions.first[number] : decisions.first[number + 1]] = depths[parent] + 1
            if not by_round:
                root_depths = depths[self.walk.first_tree.next_sequences[self.player]]
            by_round.append(depths[decisions.parent])
        later_classes = len(self._seen) - self._first_classes
        return np.concatenate(
            [np.tile(by_round[0], self._first_classes), np.tile(by_round[1], later_classes)]
        )

    # Inputs. The classes of all stages are numbered in one row, and so are both rounds' decisions.

    @cached_property
    def _seen(self) -> Ints:
        return np.concatenate([stage.holdings.seen for stage in self.walk.stages])

    @property
    def _first_classes(self) -> int:
        return len(self.walk.stages[0].weights)

    @cached_property
    def _betting_inputs(self) -> Floats:
        return np.concatenate([decisions.inputs for decisions in self.rounds])

    def observe(self, infostates: Ints) -> Observations:
        first_round, second_round = self.rounds
        later = infostates - self._first_classes * len(first_round)
        classes, decisions = np.where(
            later < 0,
            np.divmod(infostates, max(len(first_round), 1)),
            np.divmod(later, max(len(second_round), 1))
            + np.array([[self._first_classes], [len(first_round)]]),
        )
        distinct, positions = np.unique(classes, return_inverse=True)
        cards = card_inputs_of(self.walk.definition).inputs(self._seen[distinct])
        inputs = np.hstack([self._betting_inputs[decisions], cards[positions]])
        legal = np.concatenate([first_round.legal, second_round.legal])[decisions]
        return observations_of(inputs, legal, self.depth[infostates])

    def first_sequences(self, tensors: Floats) -> Ints:
        first_round, second_round = self.rounds
        definition = self.walk.definition
        first_card = betting_of(definition).num_inputs
        decisions = self._find_decisions(np.packbits(tensors[:, :first_card] > 0, axis=1))
        seen = read_cards(tensors, first_card, *card_inputs_of(definition).plane_shape)

        infostates = np.empty(len(tensors), int)
        is_later = decisions >= len(first_round)
        find_first, find_later = self._class_finders
        infostates[~is_later] = (
            find_first(seen[~is_later]) * len(first_round) + decisions[~is_later]
        )
        infostates[is_later] = (
            self._first_classes * len(first_round)
            + find_later(seen[is_later]) * len(second_round)
            + (decisions[is_later] - len(first_round))
        )
        return self.first[infostates]

    @cached_property
    def _find_decisions(self) -> Callable[[np.ndarray], Ints]:
        return _finder(np.packbits(self._betting_inputs > 0, axis=1))

    @cached_property
    def _class_finders(self) -> list[Callable[[np.ndarray], Ints]]:
        return [_finder(seen) for seen in np.split(self._seen, [self._first_classes])]


def _finder(rows: np.ndarray) -> Callable[[np.ndarray], Ints]:
    """A function that gives the positions of some of these rows."""
    keys = row_keys(rows)
    order = np.argsort(keys)
    sorted_keys = keys[order]
    return lambda wanted: order[sorted_keys.searchsorted(row_keys(wanted))]


class TablePlans:
    """A realization plan over the whole tree, in the form that the walk takes."""

    def __init__(self, tree: RangeTree, plan: Floats) -> None:
        self.tree = tree
        self.plan = plan

    def on(self, stage: Stage, card_inputs: Callable[[], Floats] | None = None) -> Floats:
        return np.hstack([self.plan[self.tree.roots(stage)], self.tree.block(self.plan, stage)])


class RangeOperator(PayoffOperator):
    def __init__(self, walk: Walk) -> None:
        self.walk = walk
        self._trees = [RangeTree(walk, player) for player in range(2)]

    @property
    def trees(self) -> Sequence[RangeTree]:
        return self._trees

    def sequence_payoffs(self, player: int, plans: Sequence[Floats]) -> Floats:
        tree = self.trees[player]
        opponent = TablePlans(self.trees[1 - player], plans[1 - player])
        payoffs = np.zeros(tree.num_sequences)
        at_roots: dict[int, np.ndarray] = {}  # several stages add to these, so they do so in order

        def visit(stage: Stage) -> None:
            earned = stage.payoffs(player, opponent.on(stage))
            num_roots = stage.tree.decisions[player].num_roots
            tree.block(payoffs, stage)[:] = earned[:, num_roots:]
            at_roots[stage.number] = np.bincount(
                tree.roots(stage).ravel(), earned[:, :num_roots].ravel()
            )

        self.walk.in_threads(visit)
        for _, earned in sorted(at_roots.items()):
            payoffs[: len(earned)] += earned
        return payoffs


@functools.lru_cache(maxsize=1)
def operator_of(definition: Definition) -> RangeOperator:
    return RangeOperator(walk_of(definition))


def _tree_of(definition: Definition, player: int) -> RangeTree:
    return operator_of(definition).trees[player]
