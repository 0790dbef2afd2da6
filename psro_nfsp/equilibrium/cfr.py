"""CFR+ (Tammelin, 2014) in sequence form, on a game that may be restricted to some actions."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.equilibrium.best_response import best_value
from psro_nfsp.games.compiled import CompiledGame
from psro_nfsp.games.sequence_form import against, normalize, realization_plan


class CFRPlus:
    def __init__(self, game: CompiledGame, allowed: Sequence[Bools]) -> None:
        """`allowed` [P][S] leaves at least one action in each information state."""
        self.game, self.allowed = game, allowed
        self.regrets = [np.zeros(seat.num_sequences) for seat in game.seats]
        self.totals = [np.zeros(seat.num_sequences) for seat in game.seats]  # of the plans
        self.iteration = 0

    def iterate(self, count: int) -> None:
        """The seats take turns, and iteration t weighs t in the average."""
        game = self.game
        tables = [self._matched(p, regrets) for p, regrets in enumerate(self.regrets)]
        plans = self._plans(tables)
        for _ in range(count):
            self.iteration += 1
            for p, seat in enumerate(game.seats):
                payoffs = against(game.layout, game.payoffs[p], p, plans)
                regrets = self.regrets[p] + _regrets(seat.parent, seat.first, tables[p], payoffs)
                self.regrets[p] = regrets.clip(min=0) * self.allowed[p]
                self.totals[p] = self.totals[p] + self.iteration * plans[p]
                tables[p] = self._matched(p, self.regrets[p])
                plans[p] = realization_plan(seat, tables[p])

    def average(self) -> list[Floats]:
        return [self._matched(p, total) for p, total in enumerate(self.totals)]

    def exploitability(self) -> float:
        """Of the average, against responses that keep to the allowed actions."""
        game, plans, gains = self.game, self._plans(self.average()), []
        for p, seat in enumerate(game.seats):
            payoffs = against(game.layout, game.payoffs[p], p, plans)
            best = best_value(seat, np.where(self.allowed[p], payoffs, -np.inf))
            gains.append(best - (payoffs * plans[p]).sum())
        return float(np.mean(gains))

    def _matched(self, player: int, weights: Floats) -> Floats:
        """In proportion to `weights`; where they are all 0, uniform over the allowed actions."""
        seat = self.game.seats[player]
        return normalize(seat, normalize(seat, weights) * self.allowed[player])

    def _plans(self, tables: list[Floats]) -> list[Floats]:
        return [realization_plan(*pair) for pair in zip(self.game.seats, tables, strict=True)]


@kernel("int32[:] int32[:] float64[:] float64[:]")
def _regrets(parent: Ints, first: Ints, table: Floats, payoffs: Floats) -> Floats:
    """[S] Each action's counterfactual value, less that of its information state."""
    values = payoffs.copy()
    for infostate in range(len(parent) - 1, -1, -1):
        value = 0.0
        for sequence in range(first[infostate], first[infostate + 1]):
            value += table[sequence] * values[sequence]
        for sequence in range(first[infostate], first[infostate + 1]):
            values[sequence] -= value
        values[parent[infostate]] += value
    values[0] = 0.0
    return values
