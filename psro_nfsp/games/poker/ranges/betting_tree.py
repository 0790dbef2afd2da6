"""Heads-up betting, in sequence form.

Every holding has the same decisions. So a player's plan is a matrix [holdings, L], and its payoffs
are too.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.limits import GameTooLargeError
from psro_nfsp.games.poker.betting import FOLDED, NOBODY, ROUND, TO_ACT, Betting, betting_of
from psro_nfsp.games.poker.definition import Definition

MAX_DECISIONS = 5_000


@dataclass(frozen=True, eq=False)
class Decisions:
    """One player's. Its first R sequences are the roots, at which the round begins."""

    states: Ints  # [D, columns] of the betting
    inputs: Floats  # [D, inputs] of the betting
    legal: np.ndarray  # [D, A]
    parent: Ints  # [D] the sequence that leads to each
    first: Ints  # [D + 1] decision d has the sequences first[d]:first[d + 1]

    def __len__(self) -> int:
        return len(self.parent)

    @property
    def num_roots(self) -> int:
        return int(self.first[0])

    @property
    def num_sequences(self) -> int:
        return int(self.first[-1])

    def plans(self, roots: Floats, probabilities: Floats) -> Floats:
        """[n, L] From the reach of the roots [n, R], and the actions' probabilities [D, n, A]."""
        probabilities = np.ascontiguousarray(probabilities, np.float32)
        return _plans(self.parent, self.first, self.legal, np.array(roots), probabilities)

    def action_values(self, payoffs: Floats, probabilities: Floats) -> Floats:
        """[n, L] -> [D, n, A] What each action earns, if play goes on by `probabilities`."""
        probabilities = np.ascontiguousarray(probabilities, np.float32)
        return _action_values(self.parent, self.first, self.legal, payoffs, probabilities)

    def best_values(self, payoffs: Floats) -> Floats:
        """[n, L] -> [n, R] What best play earns from each root on."""
        return _best_values(self.parent, self.first, np.ascontiguousarray(payoffs))


@dataclass(frozen=True, eq=False)
class Leaves:
    """The T ways in which a hand ends in this round. The amounts are player 0's."""

    sequences: Ints  # [2, T] each player's last
    fold_payoffs: Floats  # [T] which are 0 at a showdown
    stakes: Floats  # [T] what the better hand wins, which is 0 after a fold


class BettingTree:
    """The betting from some states on, each of which is a root, to the end of `last_round`.

    If that `is_last`, a hand that nobody has folded ends in a showdown.
    """

    def __init__(
        self, betting: Betting, roots: Sequence[Ints], last_round: int, is_last: bool
    ) -> None:
        self._betting = betting
        self._last_round = last_round
        self._is_last = is_last
        self._states: list[list[Ints]] = [[], []]
        self._parents: list[list[int]] = [[], []]
        self._firsts = [[len(roots)], [len(roots)]]
        self._leaves: list[tuple[int, int, float, float]] = []
        self.next_roots: list[Ints] = []  # the states in which the hand goes on to the next round
        self._next_sequences: list[tuple[int, int]] = []
        for number, root in enumerate(roots):
            self._visit(root, (number, number))

        self.decisions = [self._decisions_of(player) for player in range(2)]
        leaves = np.array(self._leaves, float).reshape(-1, 4).T.copy()
        self.leaves = Leaves(leaves[:2].astype(np.int64), leaves[2], leaves[3])
        self.next_sequences = np.array(self._next_sequences, int).reshape(-1, 2).T  # [2, next R]

    def _visit(self, state: Ints, sequences: tuple[int, int]) -> None:
        spent = self._betting.spent(state)
        if state[FOLDED]:
            player_0_folded = state[FOLDED] == 1
            self._leaves.append((*sequences, -min(spent) if player_0_folded else min(spent), 0))
        elif state[TO_ACT] != NOBODY and state[ROUND] <= self._last_round:
            self._visit_decision(state, sequences)
        elif self._is_last:
            self._leaves.append((*sequences, 0, min(spent)))
        else:
            self.next_roots.append(state)
            self._next_sequences.append(sequences)

    def _visit_decision(self, state: Ints, sequences: tuple[int, int]) -> None:
        if sum(map(len, self._states)) == MAX_DECISIONS:
            raise GameTooLargeError(f"its betting has over {MAX_DECISIONS:,} decisions")
        player = state[TO_ACT]
        actions = np.flatnonzero(self._betting.legal_actions(state[None])).tolist()
        first = self._firsts[player][-1]
        self._states[player].append(state)
        self._parents[player].append(sequences[player])
        self._firsts[player].append(first + len(actions))
        for sequence, action in enumerate(actions, first):
            extended = (sequences[0], sequence) if player else (sequence, sequences[1])
            self._visit(self._betting.after(state, action), extended)

    def _decisions_of(self, player: int) -> Decisions:
        betting = self._betting
        states = np.array([state[: betting.width] for state in self._states[player]], np.int64)
        states = states.reshape(-1, betting.width)
        return Decisions(
            states=states,
            inputs=betting.inputs(states),
            legal=betting.legal_actions(states),
            parent=np.array(self._parents[player], np.int64),
            first=np.array(self._firsts[player], np.int64),
        )


def whole_betting_tree(definition: Definition) -> BettingTree:
    betting = betting_of(definition)
    return BettingTree(betting, [betting.initial_state()], definition.num_rounds - 1, is_last=True)


@kernel("int64[:] int64[:] boolean[:,:] float64[:,:] float32[:,:,:]")
def _plans(
    parent: Ints, first: Ints, legal: np.ndarray, roots: Floats, probabilities: Floats
) -> Floats:
    """Single precision leaves the probabilities' sum a little off 1, so it is divided out."""
    plans = np.empty((len(roots), first[-1]))
    plans[:, : first[0]] = roots
    for hand in range(len(roots)):
        for decision in range(len(parent)):
            total = 0.0
            for action in range(legal.shape[1]):
                total += probabilities[decision, hand, action] * legal[decision, action]
            reach = plans[hand, parent[decision]] / total
            sequence = first[decision]
            for action in range(legal.shape[1]):
                if legal[decision, action]:
                    plans[hand, sequence] = reach * probabilities[decision, hand, action]
                    sequence += 1
    return plans


@kernel("int64[:] int64[:] boolean[:,:] float64[:,:] float32[:,:,:]")
def _action_values(
    parent: Ints, first: Ints, legal: np.ndarray, payoffs: Floats, probabilities: Floats
) -> Floats:
    by_sequence = payoffs.copy()
    values = np.zeros_like(probabilities)
    for hand in range(len(payoffs)):
        for decision in range(len(parent) - 1, -1, -1):
            sequence = first[decision]
            for action in range(legal.shape[1]):
                if legal[decision, action]:
                    value = by_sequence[hand, sequence]
                    values[decision, hand, action] = value
                    probability = probabilities[decision, hand, action]
                    by_sequence[hand, parent[decision]] += probability * value
                    sequence += 1
    return values


@kernel("int64[:] int64[:] float64[:,:]")
def _best_values(parent: Ints, first: Ints, payoffs: Floats) -> Floats:
    values = payoffs.copy()
    for hand in range(len(values)):
        for decision in range(len(parent) - 1, -1, -1):
            best = -np.inf
            for sequence in range(first[decision], first[decision + 1]):
                best = max(best, values[hand, sequence])
            values[hand, parent[decision]] += best
    return values[:, : first[0]].copy()
