"""A game's whole tree as flat arrays, on which it can be both simulated and solved.

Shapes: N histories, Z terminal histories and P players.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.compiled.layout import Layout
from psro_nfsp.games.fingerprint import OBSERVATIONS, Fingerprint, digest
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.inputs import NUM_HASHED_INPUTS, InputEncoder, shape_of_inputs
from psro_nfsp.games.payoff_operator import PayoffOperator


@dataclass(frozen=True, eq=False)
class HistoryTree:
    """All histories. The root is 0, and the children of a history have consecutive numbers."""

    player: Ints  # [N] the player to move, or CHANCE
    first_child: Ints  # [N]
    num_children: Ints  # [N] 0 at a terminal history
    # [N] At a decision, the first sequence of its information state. At a chance event, the
    # position of its first probability in `outcomes`. At a terminal history, its number among Z.
    index: Ints
    outcomes: Floats  # the probabilities at all chance events, one event after another


@dataclass(eq=False)
class CompiledTree(PayoffOperator):
    name: str
    layout: Layout
    histories: HistoryTree
    chance: Floats  # [Z] the product of the chance probabilities in each terminal history
    returns: Floats  # [P, Z]
    tensor_shape: tuple[int, ...]  # as the game declares it, or () if that is not known
    cut_off: int | None
    cut_terminals: Ints  # the terminal histories at which that cut-off ends an episode
    rounding: float = 1e-4  # of the largest payoff: a sum that varies by less counts as constant

    @property
    def num_players(self) -> int:
        return len(self.trees)

    @property
    def num_actions(self) -> int:
        return self.trees[0].num_actions

    @property
    def encoder(self) -> InputEncoder:
        """That of the player with the most decisions, since one who has none shows no tensor."""
        return max(self.trees, key=lambda tree: tree.num_infostates).encoder

    def with_encoder(self, encoder: InputEncoder) -> "CompiledTree":
        trees = [replace(tree, encoder=encoder) for tree in self.trees]
        return replace(self, layout=replace(self.layout, trees=trees))

    @property
    def num_inputs(self) -> int:
        widths = [tree.num_inputs for tree in self.trees if tree.num_infostates]
        return max(widths, default=NUM_HASHED_INPUTS)

    @property
    def input_shape(self) -> tuple[int, ...]:
        has_tensors = any(tree.has_tensors for tree in self.trees)
        return shape_of_inputs(self.tensor_shape if has_tensors else (), self.num_inputs)

    @property
    def is_constant_sum(self) -> bool:
        """A large offset of all returns does not make their differences count as rounding."""
        bound = self.layout.payoff_bound
        scale = min(bound, 100 * float(np.ptp(self.returns, axis=1).max()))
        return self.sum_spread <= self.rounding * scale + 1e-15 * bound

    @property
    def trees(self) -> list[InfostateTree]:
        """[P] Each player's information states."""
        return self.layout.trees

    def sequence_payoffs(self, player: int, plans: Sequence[Floats]) -> Floats:
        from psro_nfsp.games.sequence_form import sequence_payoffs  # loads Numba

        return sequence_payoffs(self.layout, self.payoffs[player], player, plans)

    def cut_probability(self, tables: Sequence[Floats]) -> float:
        """How likely the cut-off is to end an episode that is played by these tables [P][S]."""
        from psro_nfsp.games.sequence_form import realization_plan  # loads Numba

        probabilities = self.chance[self.cut_terminals]
        for tree, table, sequences in zip(self.trees, tables, self.layout.sequences, strict=True):
            probabilities *= realization_plan(tree, table)[sequences[self.cut_terminals]]
        return float(probabilities.sum())

    @property
    def sum_spread(self) -> float:
        """By how much the sum of the players' returns varies, which is 0 if it is constant."""
        return float(np.ptp(self.returns.sum(axis=0)))

    @property
    def num_infostates(self) -> int:
        return sum(tree.num_infostates for tree in self.trees)

    @property
    def num_terminals(self) -> int:
        return len(self.chance)

    @cached_property
    def traversal_size(self) -> float:
        """The mean over the players of the most terminal histories that a traversal can reach."""
        from psro_nfsp.games.compiled.traversal_size import most_terminals  # loads Numba

        histories = self.histories
        sizes = [
            most_terminals(histories.player, histories.first_child, histories.num_children, player)
            for player in range(self.num_players)
        ]
        return float(np.mean(sizes))

    @cached_property
    def mean_decisions(self) -> float:
        from psro_nfsp.games.sequence_form import realization_plan, uniform  # loads Numba

        probabilities = self.chance.copy()  # [Z] under uniform play
        decisions = np.zeros(self.num_terminals)
        for tree, sequences in zip(self.trees, self.layout.sequences, strict=True):
            probabilities *= realization_plan(tree, uniform(tree))[sequences]
            sequence_lengths = np.append(0, np.repeat(tree.depth + 1, np.diff(tree.first)))
            decisions += sequence_lengths[sequences]
        return float(probabilities @ decisions)

    @cached_property
    def payoffs(self) -> Floats:
        """[P, Z] The entries of the sparse sequence-form payoff matrices, at `layout.sequences`."""
        return self.chance * self.returns

    @cached_property
    def nonzero_payoffs(self) -> tuple[Ints, Floats]:
        """`layout.sequences` and `payoffs`, without the terminal histories that pay nothing."""
        kept = self.payoffs.any(axis=0)
        return self.layout.sequences.compress(kept, axis=1), self.payoffs.compress(kept, axis=1)

    @cached_property
    def fingerprint(self) -> Fingerprint:
        strings = json.dumps([tree.infostates for tree in self.trees])
        legal_actions = [array for tree in self.trees for array in (tree.first, tree.actions)]
        fingerprint = {
            "number of players": str(self.num_players),
            "information states": digest(strings.encode()),
            "legal actions": _digest_arrays(legal_actions),
            "tensors": _digest_arrays([tree.features for tree in self.trees]),
            "histories": _digest_arrays([self.layout.sequences]),
            # These are rounded, because another processor may differ in the last digits.
            "chance probabilities": _digest_arrays([self.chance.astype(np.float32)]),
            "payoffs": _digest_arrays([self.returns.astype(np.float32)]),
        }
        observations = [tree.observations for tree in self.trees if tree.observations is not None]
        if observations:
            fingerprint[OBSERVATIONS] = _digest_arrays(observations)
        return fingerprint


def _digest_arrays(arrays: list[np.ndarray]) -> str:
    return digest(*(array.tobytes() for array in arrays))
