"""A game as flat arrays.

Shapes: N histories, Z endings (terminal histories), P players, A distinct actions; for one seat,
I information states, S sequences and F features.

A sequence is an (information state, action) pair, or the empty sequence 0. Under perfect recall
it stands for everything the seat has done so far. A `table` [S] gives each sequence's last action
its probability; a realization `plan` [S] gives each sequence the product of those probabilities.
"""

import json
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.games.fingerprint import Fingerprint, digest
from psro_nfsp.games.inputs import HASHED, compress_magnitudes, hashed

CHANCE = -1


@dataclass(frozen=True, eq=False)
class InfostateTree:
    """One player's information states, each after those that lead to it."""

    infostates: list[str]  # [I]
    features: Floats  # [I, F] F is 0 in a game without tensors
    parent: Ints  # [I] the seat's last sequence before the information state
    first: Ints  # [I + 1] information state i owns the sequences first[i]:first[i + 1]
    actions: Ints  # [S] action ids, -1 for the empty sequence
    action_names: list[str]  # [S]
    num_actions: int

    @property
    def num_sequences(self) -> int:
        return len(self.actions)

    @cached_property
    def owner(self) -> Ints:
        """[S] The information state of each sequence, -1 for the empty one."""
        return np.repeat(np.arange(-1, len(self.parent)), np.diff(self.first, prepend=0))

    @cached_property
    def _cells(self) -> Ints:
        return self.owner[1:] * self.num_actions + self.actions[1:]

    @cached_property
    def legal(self) -> Bools:
        """[I, A]"""
        return self.to_grid(np.ones(self.num_sequences)) > 0

    @cached_property
    def sequence_of(self) -> Ints:
        """[I, A] 0 at illegal actions."""
        grid = np.zeros(self.legal.shape, np.int32)
        grid.ravel()[self._cells] = np.arange(1, self.num_sequences)
        return grid

    @cached_property
    def inputs(self) -> Floats:
        """[I, inputs] As the live form of the game gives them."""
        if self.features.shape[1]:
            return compress_magnitudes(self.features)
        return np.array([hashed(key) for key in self.infostates], np.float32).reshape(-1, HASHED)

    @cached_property
    def depth(self) -> Ints:
        """[I] How many decisions the seat has made before."""
        depths = [-1]  # of the empty sequence's owner, then of each information state
        for before in self.owner[self.parent].tolist():
            depths.append(depths[before + 1] + 1)
        return np.array(depths[1:], int)

    def sequences(self, infostate: int) -> range:
        return range(self.first[infostate], self.first[infostate + 1])

    def names(self, infostate: int) -> dict[int, str]:
        """Of the legal actions, by id."""
        return {int(self.actions[s]): self.action_names[s] for s in self.sequences(infostate)}

    def to_grid(self, values: Floats) -> Floats:
        """[S] -> [I, A], with 0 at illegal actions."""
        grid = np.zeros(len(self.parent) * self.num_actions, np.float32)
        grid[self._cells] = values[1:]
        return grid.reshape(-1, self.num_actions)

    def from_grid(self, grid: Floats) -> Floats:
        """[I, A] -> [S], with 1 at the empty sequence."""
        return np.concatenate(([1.0], grid.ravel()[self._cells]), dtype=np.float64)


@dataclass(frozen=True, eq=False)
class Layout:
    """What a sampled learner may know in advance: no chance probability and no payoff."""

    seats: list[InfostateTree]  # [P]
    sequences: Ints  # [P, Z] each seat's last sequence in each ending
    payoff_bound: float  # the largest absolute return that the game declares


@dataclass(frozen=True, eq=False)
class HistoryTree:
    """The histories. The root is 0, and the children of a history lie side by side."""

    player: Ints  # [N] a seat, or CHANCE
    first_child: Ints  # [N]
    num_children: Ints  # [N] 0 at a terminal history
    index: Ints  # [N] its first sequence, its first chance outcome, or its ending
    outcomes: Floats  # the probabilities at all chance events


@dataclass(frozen=True, eq=False)
class CompiledGame:
    name: str
    layout: Layout
    tree: HistoryTree
    chance: Floats  # [Z] the product of the chance probabilities on the way to each ending
    returns: Floats  # [P, Z]

    @property
    def seats(self) -> list[InfostateTree]:
        return self.layout.seats

    @property
    def num_players(self) -> int:
        return len(self.seats)

    @property
    def compiled(self) -> "CompiledGame":
        """As a live game may have."""
        return self

    @property
    def num_actions(self) -> int:
        return self.seats[0].num_actions

    @property
    def num_inputs(self) -> int:
        return max(seat.features.shape[1] for seat in self.seats) or HASHED

    @property
    def payoff_bound(self) -> float:
        return self.layout.payoff_bound

    @property
    def num_infostates(self) -> int:
        return sum(len(seat.infostates) for seat in self.seats)

    @property
    def is_two_player_constant_sum(self) -> bool:
        spread = np.ptp(self.returns.sum(axis=0))
        return self.num_players == 2 and bool(spread <= 1e-9 * self.layout.payoff_bound)

    @cached_property
    def branches(self) -> float:
        """The most endings that an external-sampling traversal reaches: the seats' mean."""
        from psro_nfsp.games.compiled.traversal_size import most_endings  # loads Numba

        nodes = self.tree.player, self.tree.first_child, self.tree.num_children
        return float(np.mean([most_endings(*nodes, p) for p in range(self.num_players)]))

    @cached_property
    def payoffs(self) -> Floats:
        """[P, Z] The entries of the sparse sequence-form payoff matrices, at `layout.sequences`."""
        return self.chance * self.returns

    @cached_property
    def nonzero_payoffs(self) -> tuple[Ints, Floats]:
        """`layout.sequences` and `payoffs` without the draws."""
        kept = self.payoffs.any(axis=0)
        return self.layout.sequences.compress(kept, axis=1), self.payoffs.compress(kept, axis=1)

    @cached_property
    def fingerprint(self) -> Fingerprint:
        def of(*arrays: np.ndarray) -> str:
            return digest(*(array.tobytes() for array in arrays))

        seats = self.seats
        return {
            "number of players": str(self.num_players),
            "information states": digest(json.dumps([seat.infostates for seat in seats]).encode()),
            "legal actions": of(*(array for seat in seats for array in (seat.first, seat.actions))),
            "tensors": of(*(seat.features for seat in seats)),
            "histories": of(self.layout.sequences),
            # Rounded, as another processor may differ in the last digits.
            "chance probabilities": of(self.chance.astype(np.float32)),
            "payoffs": of(self.returns.astype(np.float32)),
        }
