"""Exact best responses and exploitability, from the game's true payoffs."""

from collections.abc import Sequence
from dataclasses import dataclass

from psro_nfsp.arrays import Floats, Ints, kernel
from psro_nfsp.games.compiled import CompiledGame
from psro_nfsp.games.sequence_form import against, greedy, realization_plan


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
    payoffs = against(game.layout, game.payoffs[player], player, plans)
    return greedy(seat, _best_values(seat.parent, seat.first, payoffs))


def evaluate_tables(game: CompiledGame, tables: Sequence[Floats]) -> Evaluation:
    plans = [realization_plan(seat, table) for seat, table in zip(game.seats, tables, strict=True)]
    values, nash_conv = [], 0.0
    for player, seat in enumerate(game.seats):
        payoffs = against(game.layout, game.payoffs[player], player, plans)
        values.append(float(payoffs.dot(plans[player])))
        best = float(_best_values(seat.parent, seat.first, payoffs)[0])
        nash_conv += max(best - values[-1], 0.0)  # rounding can leave a gain of -1e-17
    return Evaluation(nash_conv / len(values), nash_conv, values)


@kernel("int32[:] int32[:] float64[:]")
def _best_values(parent: Ints, first: Ints, payoffs: Floats) -> Floats:
    """[S] The counterfactual value of each sequence, followed by the best play.

    The maximum is taken once an information state, so the response sees nothing hidden.
    """
    values = payoffs.copy()
    for infostate in range(len(parent) - 1, -1, -1):
        best = values[first[infostate]]
        for sequence in range(first[infostate] + 1, first[infostate + 1]):
            best = max(best, values[sequence])
        values[parent[infostate]] += best
    return values
