"""The payoff operator of a phantom board, which walks far fewer nodes than there are histories.

The true course of a game says what happened in each turn: which stone was placed, or that the turn
was lost. It leaves out which cells the blocked attempts were aimed at. Given the true course, the
two players' blocked attempts are independent of each other. So we walk only the true courses, and
carry for each player the list of its sequences that fit the course so far. When a game ends, each
of one player's sequences earns the return, times the total realization weight of the other's list.
"""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.common.threads import run_in_threads
from psro_nfsp.games.structured.phantom.records import BLOCKED, PLACED, SET_SIZES
from psro_nfsp.games.structured.phantom.structure import MAX_CELLS, PhantomBoard
from psro_nfsp.games.structured.phantom.tree import PhantomTree, action_rank
from psro_nfsp.games.structured.structure import StructuredOperator

_MAX_TURNS = 2 * MAX_CELLS
# A player makes its last move with at most four hidden stones on the board. It can have found them
# in at most 2 x 4 x 6 x 8 ways, which this leaves ample room for.
_MAX_LIST = 4_096


class PhantomOperator(StructuredOperator):
    def __init__(self, board: PhantomBoard) -> None:
        self.board = board
        self.winning_sets = board.winning_sets()
        trees: dict[int, PhantomTree] = {}
        run_in_threads(lambda player: trees.setdefault(player, PhantomTree(board, player)), (0, 1))
        self._trees = [trees[0], trees[1]]

    @property
    def trees(self) -> list[PhantomTree]:
        return self._trees

    def sequence_payoffs(self, player: int, plans: Sequence[Floats]) -> Floats:
        payoffs = np.zeros(self._trees[player].num_sequences)

        def walk(first_attempt: int) -> None:
            """Sequences with different first attempts are distinct, so threads never collide."""
            _walk(
                player,
                first_attempt,
                self._trees[player].next_first,
                self._trees[1 - player].next_first,
                plans[1 - player],
                self.winning_sets,
                self.board.abrupt,
                payoffs,
            )

        run_in_threads(walk, range(self.board.num_cells))
        return payoffs


@kernel("int64 int64 int32[:,:] int32[:,:] float64[:] boolean[:,:] boolean float64[:]!")
def _walk(
    player: int,
    first_attempt: int,
    own_next_first: Ints,
    opponents_next_first: Ints,
    opponents_plan: Floats,
    winning_sets: Bools,
    abrupt: bool,
    payoffs: Floats,
) -> None:
    """Add to `payoffs` for all of the player's sequences that begin with `first_attempt`.

    The opponent's sequences of weight 0 are dropped, and so is a course whose list becomes empty.
    The arrays below have one row for each turn on the current course. Turns are numbered from 2,
    and rows 0 and 1 stand for the players' empty sequences, so the player to move is turn % 2.
    """
    whole_board = winning_sets.shape[1] - 1
    num_cells = np.int64(SET_SIZES[whole_board])
    num_rows = _MAX_TURNS + 3

    # After the turn: the mover's stones, how its turn ended, and its list. An entry of the list is
    # a sequence, with the cells that it has not attempted. `weights` sums the opponent's list.
    stones = np.zeros(num_rows, np.int64)
    outcomes = np.full(num_rows, PLACED, np.int64)
    sequences = np.zeros((num_rows, _MAX_LIST), np.uint32)
    unattempted = np.full((num_rows, _MAX_LIST), whole_board, np.uint16)
    list_sizes = np.ones(num_rows, np.int64)
    weights = np.ones(num_rows)
    # During the turn: the information states from which the mover can make its final attempt, each
    # as its first sequence with its unattempted cells; and the events that are still to be tried.
    firsts = np.zeros((num_rows, _MAX_LIST), np.uint32)
    legal = np.zeros((num_rows, _MAX_LIST), np.uint16)
    num_states = np.zeros(num_rows, np.int64)
    untried = np.zeros(num_rows, np.int64)  # a bit for each empty cell, and one for a lost turn
    lost_turn = 1 << num_cells

    turn = 2
    is_new_turn = True
    while turn >= 2:
        mover = turn % 2
        is_own = mover == player
        next_first = own_next_first if is_own else opponents_next_first
        hidden_stones = stones[turn - 1]

        if is_new_turn:
            is_new_turn = False
            count = list_sizes[turn - 2]
            for k in range(count):
                firsts[turn, k] = next_first[sequences[turn - 2, k], outcomes[turn - 2]]
                legal[turn, k] = unattempted[turn - 2, k]
            # In the classical form, any number of blocked attempts can come before the final one.
            k = 0
            while k < count and not abrupt:
                targets = legal[turn, k] & hidden_stones
                if is_own and firsts[turn, k] == 1:
                    targets &= 1 << first_attempt
                while targets:
                    target = targets & -targets
                    targets ^= target
                    sequence = firsts[turn, k] + action_rank(legal[turn, k], SET_SIZES[target - 1])
                    if is_own or opponents_plan[sequence] != 0:
                        firsts[turn, count] = next_first[sequence, BLOCKED]
                        legal[turn, count] = legal[turn, k] ^ target
                        count += 1
                k += 1
            num_states[turn] = count
            untried[turn] = whole_board & ~(stones[turn - 2] | hidden_stones)
            if abrupt:
                untried[turn] |= lost_turn

        if not untried[turn]:
            turn -= 1
            continue
        event = untried[turn] & -untried[turn]
        untried[turn] ^= event
        if event == lost_turn:
            aimed_at = hidden_stones
            stones[turn] = stones[turn - 2]
            outcomes[turn] = BLOCKED
        else:
            aimed_at = event
            stones[turn] = stones[turn - 2] | event
            outcomes[turn] = PLACED

        count = 0
        weight = 0.0
        for k in range(num_states[turn]):
            targets = legal[turn, k] & aimed_at
            if is_own and firsts[turn, k] == 1:
                targets &= 1 << first_attempt
            while targets:
                target = targets & -targets
                targets ^= target
                sequence = firsts[turn, k] + SET_SIZES[np.uint32(legal[turn, k] & (target - 1))]
                if not is_own:
                    if opponents_plan[sequence] == 0:
                        continue
                    weight += opponents_plan[sequence]
                sequences[turn, count] = sequence
                unattempted[turn, count] = legal[turn, k] ^ target
                count += 1
        if count == 0:
            continue
        list_sizes[turn] = count
        weights[turn] = weight

        if winning_sets[mover, stones[turn]]:
            own_turn = turn if is_own else turn - 1
            payoff = weights[turn - 1] if is_own else -weight
            for k in range(list_sizes[own_turn]):
                payoffs[sequences[own_turn, k]] += payoff
            continue
        # A draw pays nothing, so the walk goes on only if someone can still win.
        empty = whole_board & ~(stones[turn] | hidden_stones)
        if (
            winning_sets[mover, stones[turn] | empty]
            or winning_sets[1 - mover, hidden_stones | empty]
        ):
            turn += 1
            is_new_turn = True
