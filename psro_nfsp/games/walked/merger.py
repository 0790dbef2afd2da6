"""Merging subtrees, in depth-first order, into the arrays of the whole game."""

from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from psro_nfsp.common.arrays import Ints
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.recall_errors import different_actions_error, imperfect_recall_error
from psro_nfsp.games.walked.arrays import WalkedArrays
from psro_nfsp.games.walked.limits import refuse_overrun
from psro_nfsp.games.walked.packed_rows import PackedRows, no_rows
from psro_nfsp.games.walked.subtree import Subtree, SubtreeInfostates
from psro_nfsp.games.walked.tree import WalkedTree

_INDEX_BYTES_PER_KEY = 150  # in the dictionary of information states, apart from the characters
_COPIES_WHILE_SAVING = 3  # of each array


class _GrowingArray:
    """A flat array that grows in place. No view of it may be alive while it is extended."""

    def __init__(self, dtype: DTypeLike, initial: ArrayLike = ()) -> None:
        self.dtype = dtype
        self.data = bytearray()
        self.extend(initial)

    def extend(self, values: ArrayLike) -> None:
        self.data += np.asarray(values, self.dtype).tobytes()

    def view(self) -> np.ndarray:
        return np.frombuffer(self.data, self.dtype)


class _TreeMerger:
    """Numbers one player's information states in the order in which the subtrees hold them."""

    def __init__(self, game: PlayableGame, player: int) -> None:
        self.game = game
        self.player = player
        self.numbers: dict[str, int] = {}
        self.parent = _GrowingArray(np.int32)
        self.first = _GrowingArray(np.int32, [1])
        self.moves = _GrowingArray(np.int32)
        self.action_hashes = _GrowingArray(np.int64)
        self.key_text = bytearray()
        self.key_starts = _GrowingArray(np.int64, [0])
        self.rows = [no_rows(game.num_inputs, game.num_actions)]
        self.row_bytes = 0

    @property
    def peak_bytes(self) -> int:
        columns = [self.parent, self.first, self.moves, self.action_hashes, self.key_starts]
        column_bytes = sum(len(column.data) for column in columns)
        array_bytes = column_bytes + len(self.key_text) + self.row_bytes
        index_bytes = _INDEX_BYTES_PER_KEY * len(self.numbers) + len(self.key_text)
        return _COPIES_WHILE_SAVING * array_bytes + index_bytes

    def add(self, local: SubtreeInfostates) -> Ints:
        """Merge a subtree's states, and return the game's number for each of its sequences."""
        numbers = np.fromiter(map(self.numbers.get, local.keys, repeat(-1)), int, len(local.keys))
        new = np.flatnonzero(numbers < 0)
        numbers[new] = len(self.numbers) + np.arange(len(new))
        if len(new):
            self._add_new(local, new)

        shifts = self.first.view()[numbers] - local.first[:-1]
        sequences = np.arange(local.first[-1], dtype=np.int32)
        sequences[1:] += shifts.repeat(np.diff(local.first))
        parent = sequences[local.parent]
        self.parent.extend(parent[new])

        has_other_parent = self.parent.view()[numbers] != parent
        has_other_actions = self.action_hashes.view()[numbers] != local.action_hashes
        faulty = np.flatnonzero(has_other_parent | has_other_actions)
        if len(faulty):
            key = local.keys[faulty[0]]
            if has_other_parent[faulty[0]]:
                raise imperfect_recall_error(self.game.name, self.player, key)
            raise different_actions_error(self.game.name, self.player, key)
        return sequences

    def _add_new(self, local: SubtreeInfostates, new: Ints) -> None:
        """Store all but the parents of the subtree's states `new`, which no earlier one held."""
        key_ends = []
        for position in new.tolist():
            key = local.keys[position]
            self.numbers[key] = len(self.numbers)
            self.key_text += key.encode(errors="surrogatepass")
            key_ends.append(len(self.key_text))
        self.key_starts.extend(key_ends)
        self.first.extend(self.first.view()[-1] + np.diff(local.first)[new].cumsum())
        self.moves.extend(local.moves[new])
        self.action_hashes.extend(local.action_hashes[new])

        assert local.rows is not None and np.isin(new, local.described).all()
        self.rows.append(local.rows.select(local.described.searchsorted(new)))
        self.row_bytes += self.rows[-1].num_bytes

    def finish(self) -> WalkedTree:
        return WalkedTree(
            parent=self.parent.view(),
            first=self.first.view(),
            moves=self.moves.view(),
            key_text=np.frombuffer(self.key_text, np.uint8),
            key_starts=self.key_starts.view(),
            rows=PackedRows.concatenate(self.rows),
            num_actions=self.game.num_actions,
        )


class Merger:
    """The result is that of one depth-first walk, however the tree was split and shared out."""

    def __init__(self, game: PlayableGame, histories_above: int) -> None:
        """`histories_above` counts the histories that belong to no subtree."""
        self.name = game.name
        self.num_histories = histories_above
        self.trees = [_TreeMerger(game, player) for player in range(game.num_players)]
        self.sequences = _GrowingArray(np.int32)
        self.payoffs = _GrowingArray(np.float64)

    @property
    def peak_bytes(self) -> int:
        """The memory that it takes to hold and then save what has been merged so far."""
        terminal_bytes = len(self.sequences.data) + len(self.payoffs.data)
        return _COPIES_WHILE_SAVING * terminal_bytes + sum(tree.peak_bytes for tree in self.trees)

    def add(self, subtree: Subtree) -> None:
        sequences = np.empty_like(subtree.sequences)
        for player, tree in enumerate(self.trees):
            renumbered = tree.add(subtree.infostates[player])
            sequences[:, player] = renumbered[subtree.sequences[:, player]]
        self.sequences.extend(sequences)
        self.payoffs.extend(subtree.payoffs)
        self.num_histories += subtree.num_histories
        refuse_overrun(self.name, self.num_histories, self.peak_bytes)

    def finish(self) -> WalkedArrays:
        num_players = len(self.trees)
        return WalkedArrays(
            trees=[tree.finish() for tree in self.trees],
            sequences=self.sequences.view().reshape(-1, num_players),
            payoffs=self.payoffs.view().reshape(-1, num_players),
            num_histories=self.num_histories,
        )
