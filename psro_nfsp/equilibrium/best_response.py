"""Exact best responses and exploitability, from the game's true payoffs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled.game import CompiledGame, InfostateTree
from psro_nfsp.games.sequence_form import greedy, plan_kernel, realization_plan, sequence_payoffs


@dataclass(frozen=True)
class Evaluation:
    """How far a policy is from equilibrium."""

    exploitability: float  # nash_conv divided by the number of players
    nash_conv: float  # the sum over players of what a best response gains
    values: list[float]  # each player's expected return
    method: str = "exact"


def best_response(game: CompiledGame, player: int, plans: Sequence[Floats]) -> Floats:
    """The table of a pure best response to the other seats' realization plans."""
    seat = game.seats[player]
    payoffs = sequence_payoffs(game.layout, game.payoffs[player], player, plans)
    return greedy(seat, _best_values(seat.parent, seat.first, payoffs))


def best_value(seat: InfostateTree, payoffs: Floats) -> float:
    """The most that a seat can earn, given what each of its sequences [S] pays."""
    return float(_best_values(seat.parent, seat.first, payoffs)[0])


def evaluate_tables(game: CompiledGame, tables: Sequence[Floats]) -> Evaluation:
    if game.num_players == 2:
        a, b = game.seats
        found = _two_seats(
            a.parent, a.first, tables[0], b.parent, b.first, tables[1], *game.nonzero_payoffs
        )
    else:
        plans = [realization_plan(s, table) for s, table in zip(game.seats, tables, strict=True)]
        found = [
            _value_and_gain(
                s.parent,
                s.first,
                sequence_payoffs(game.layout, game.payoffs[p], p, plans),
                plans[p],
            )
            for p, s in enumerate(game.seats)
        ]
    values, gains = zip(*found, strict=True)
    return Evaluation(sum(gains) / len(gains), sum(gains), list(values))


@kernel("int32[:] int32[:] float64[:]")
def _best_values(parent: Ints, first: Ints, payoffs: Floats) -> Floats:
    """[S] The counterfactual value of each sequence, followed by the best play.

    The maximum is taken once an information state, so the response sees nothing hidden.
    """
    parent, first, values = parent.view(np.uint32), first.view(np.uint32), payoffs.copy()
    for back in range(len(parent)):
        infostate = np.uint32(len(parent) - 1 - back)
        best = -np.inf
        for sequence in range(first[infostate], first[infostate + 1]):
            best = max(best, values[sequence])
        values[parent[infostate]] += best
    return values


@kernel("int32[:] int32[:] float64[:] float64[:]")
def _value_and_gain(
    parent: Ints, first: Ints, payoffs: Floats, plan: Floats
) -> tuple[float, float]:
    """A seat's expected return, and what its best response adds to that."""
    value = 0.0
    for sequence in range(len(plan)):
        value += payoffs[sequence] * plan[sequence]
    return value, max(_best_values(parent, first, payoffs)[0] - value, 0.0)  # never -1e-17


@kernel("int32[:] int32[:] float64[:] int32[:] int32[:] float64[:] int32[:,:] float64[:,:]")
def _two_seats(
    parent_0: Ints,
    first_0: Ints,
    table_0: Floats,
    parent_1: Ints,
    first_1: Ints,
    table_1: Floats,
    sequences: Ints,
    payoffs: Floats,
) -> Sequence[tuple[float, float]]:
    """The usual case in one call and one pass over the endings, which is twice as fast."""
    x, y = plan_kernel(parent_0, first_0, table_0), plan_kernel(parent_1, first_1, table_1)
    against_y, against_x = np.zeros(len(x)), np.zeros(len(y))
    rows, columns = sequences[0].view(np.uint32), sequences[1].view(np.uint32)
    payoffs_0, payoffs_1 = payoffs[0], payoffs[1]
    for z in range(len(rows)):
        row, column = rows[z], columns[z]
        against_y[row] += payoffs_0[z] * y[column]
        against_x[column] += payoffs_1[z] * x[row]
    return (
        _value_and_gain(parent_0, first_0, against_y, x),
        _value_and_gain(parent_1, first_1, against_x, y),
    )
