"""One player's information states on a phantom board.

A record is an information state only if some play of the opponent leads to it. So the tree is built
with a belief: the list of all the sets of stones that the opponent could have, given the record.
"""

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.sequence_tree import IndexedTree
from psro_nfsp.games.structured.phantom.records import (
    BLOCKED,
    PLACED,
    SET_SIZES,
    RecordReader,
    after_attempt,
    attempt_at,
    attempted_cells,
    num_attempts,
    own_stones,
    shown_at,
)
from psro_nfsp.games.structured.phantom.structure import MAX_CELLS, PhantomBoard

_SEQUENCES_PER_INFOSTATE = 2  # of `board.size`; a player of the largest boards needs at most 1.1


class PhantomTree(IndexedTree):
    """States are listed depth first, so that the payoff operator stays within the cache."""

    def __init__(self, board: PhantomBoard, player: int) -> None:
        self.board = board
        self.player = player
        self.reader = RecordReader(board)
        winning_sets = board.winning_sets()

        # These have more room than any board needs, but unwritten pages take no memory.
        records = np.empty(board.size, np.int64)
        parent = np.empty(board.size, np.int32)
        first = np.empty(board.size + 1, np.int32)
        next_first = np.zeros((_SEQUENCES_PER_INFOSTATE * board.size, 2), np.int32)
        num_infostates, num_sequences = _build(
            player, winning_sets, board.abrupt, records, parent, first, next_first
        )
        self.records = records[:num_infostates]
        self.parent = parent[:num_infostates]
        self.first = first[: num_infostates + 1]
        # [S, 2] After a sequence and its outcome, the next information state's first sequence.
        self.next_first = next_first[:num_sequences]
        self._depth = _depths(self.records)

    @property
    def depth(self) -> Ints:
        return self._depth

    def observe(self, infostates: Ints) -> Observations:
        records = self.records.take(infostates)
        return Observations(
            inputs=self.reader.tensors(records, self.player),
            legal=self.reader.legal_actions(records),
            moves=self._depth.take(infostates).astype(int),
            rows=infostates,
            key=self._string,
            action_names=self._action_names,
        )

    def first_sequences(self, tensors: Floats) -> Ints:
        own_stone_inputs = self.reader.view_inputs[self.player]
        tensors = np.ascontiguousarray(tensors, np.float32)
        return _follow(tensors, own_stone_inputs, self.reader.num_view_inputs, self.next_first)

    def _string(self, infostate: int) -> str:
        record = int(self.records[infostate])
        view = [shown_at(record, self.player, cell) for cell in range(self.board.num_cells)]
        attempts = [attempt_at(record, position) for position in range(num_attempts(record))]
        return self.board.infostate_string(self.player, view, attempts)

    def _action_names(self, infostate: int) -> dict[int, str]:
        [legal] = self.reader.legal_actions(self.records[infostate : infostate + 1])
        cells = np.flatnonzero(legal).tolist()
        return {cell: self.board.action_name(self.player, cell) for cell in cells}


@kernel("int64 int64")
def action_rank(unattempted: int, cell: int) -> int:
    """The position of `cell` among the legal actions, which is its sequence's offset."""
    return SET_SIZES[np.uint32(unattempted & ((1 << cell) - 1))]


@kernel("int32[:] int64 int64 int64 boolean[:] boolean int32[:]! boolean[:]!")
def _after_opponents_turn(
    belief: Ints,
    size: int,
    stones: int,
    opponents_turns: int,
    opponent_wins: Bools,
    abrupt: bool,
    result: Ints,
    is_listed: Bools,
) -> int:
    """Write the belief that follows into `result`, and return its size.

    It holds only sets after which the game goes on. `is_listed` is all false before and after.
    """
    whole_board = len(opponent_wins) - 1
    count = 0
    for k in range(size):
        before = belief[k]
        if before | stones == whole_board:
            continue
        # The opponent can lose a turn only on a stone of ours that it has not found yet.
        turns_lost = opponents_turns - SET_SIZES[before]
        if abrupt and turns_lost < SET_SIZES[stones] and not is_listed[before]:
            is_listed[before] = True
            result[count] = before
            count += 1
        empty = whole_board & ~(before | stones)
        while empty:
            stone = empty & -empty
            empty ^= stone
            after = before | stone
            if not (opponent_wins[after] or after | stones == whole_board or is_listed[after]):
                is_listed[after] = True
                result[count] = after
                count += 1
    for k in range(count):
        is_listed[result[k]] = False
    return count


@kernel("int64 boolean[:,:] boolean int64[:]! int32[:]! int32[:]! int32[:,:]!")
def _build(
    player: int,
    winning_sets: Bools,
    abrupt: bool,
    records: Ints,
    parent: Ints,
    first: Ints,
    next_first: Ints,
) -> tuple[int, int]:
    """Fill the start of the four arrays, and count the states and the sequences."""
    num_sets = winning_sets.shape[1]
    whole_board = num_sets - 1
    num_cells = np.int64(SET_SIZES[whole_board])
    opponent_wins = winning_sets[1 - player]
    is_listed = np.zeros(num_sets, np.bool_)
    consistent = np.zeros(num_sets, np.int32)  # the part of a belief that fits an outcome

    # The path from the root: each state's record, first sequence and belief, and the next of its
    # (cell, outcome) pairs to try.
    path_records = np.zeros(MAX_CELLS + 1, np.int64)
    path_firsts = np.ones(MAX_CELLS + 1, np.int64)
    beliefs = np.zeros((MAX_CELLS + 1, num_sets), np.int32)
    belief_sizes = np.ones(MAX_CELLS + 1, np.int64)
    next_pairs = np.zeros(MAX_CELLS + 1, np.int64)
    if player == 1:
        belief_sizes[0] = _after_opponents_turn(
            consistent, 1, 0, 0, opponent_wins, abrupt, beliefs[0], is_listed
        )
    records[0], parent[0], first[0] = 0, 0, 1
    next_first[0, PLACED] = 1
    num_infostates = 1
    num_sequences = 1 + num_cells

    depth = 0
    while depth >= 0:
        if next_pairs[depth] == 2 * num_cells:
            depth -= 1
            continue
        cell, outcome = divmod(next_pairs[depth], 2)
        next_pairs[depth] += 1
        unattempted = whole_board & ~attempted_cells(path_records[depth])
        if not unattempted >> cell & 1:
            continue
        record = after_attempt(path_records[depth], cell, outcome)
        if winning_sets[player, own_stones(record)]:
            continue

        size = 0
        for k in range(belief_sizes[depth]):
            is_taken = beliefs[depth, k] >> cell & 1
            if is_taken == (outcome == BLOCKED):
                consistent[size] = beliefs[depth, k]
                size += 1
        if size == 0:
            continue
        if outcome == BLOCKED and not abrupt:
            for k in range(size):
                beliefs[depth + 1, k] = consistent[k]
        else:
            opponents_turns = depth + player  # this is exact in the abrupt form, which needs it
            size = _after_opponents_turn(
                consistent,
                size,
                own_stones(record),
                opponents_turns,
                opponent_wins,
                abrupt,
                beliefs[depth + 1],
                is_listed,
            )
            if size == 0:
                continue

        if num_infostates == len(records) or num_sequences + num_cells > len(next_first):
            raise ValueError("the board has more information states than its size allows for")
        sequence = path_firsts[depth] + action_rank(unattempted, cell)
        records[num_infostates] = record
        parent[num_infostates] = sequence
        first[num_infostates] = num_sequences
        next_first[sequence, outcome] = num_sequences
        depth += 1
        path_records[depth] = record
        path_firsts[depth] = num_sequences
        belief_sizes[depth] = size
        next_pairs[depth] = 0
        num_infostates += 1
        num_sequences += num_cells - depth
    first[num_infostates] = num_sequences
    return num_infostates, int(num_sequences)


@kernel("int64[:]")
def _depths(records: Ints) -> Ints:
    depths = np.empty(len(records), np.uint8)
    for infostate in range(len(records)):
        depths[infostate] = num_attempts(records[infostate])
    return depths


@kernel("float32[:,:] int64[:] int64 int32[:,:]")
def _follow(
    tensors: Floats, own_stone_inputs: Ints, num_view_inputs: int, next_first: Ints
) -> Ints:
    """Follow each tensor's attempts down from the root."""
    num_cells = len(own_stone_inputs)
    firsts = np.ones(len(tensors), np.int64)
    for row in range(len(tensors)):
        unattempted = (1 << num_cells) - 1
        for entry in range(num_cells * num_cells):
            if tensors[row, num_view_inputs + entry]:
                cell = entry % num_cells
                outcome = PLACED if tensors[row, own_stone_inputs[cell]] else BLOCKED
                firsts[row] = next_first[firsts[row] + action_rank(unattempted, cell), outcome]
                unattempted &= ~(1 << cell)
    return firsts
