"""A game in strategic form, whose payoffs may be estimates."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats
from psro_nfsp.common.errors import InputError

MAX_STRATEGIES = 1_500  # of one player
MAX_CELLS = MAX_STRATEGIES**2
_ROUNDING = 1e-9  # relative to the payoffs' spread


@dataclass(frozen=True, eq=False)
class Table:
    labels: list[list[str]]  # [P][K_p]
    payoffs: Floats  # [P, K_0, ..., K_P-1] NaN in a cell that was never played
    description: str  # a sentence on what the numbers are, and where they come from
    # Whether rows and columns are the same entrants, which then get one ranking.
    is_round_robin: bool = False
    errors: Floats | None = None  # the payoffs' standard errors, if they were sampled
    # What the payoffs would be with a prior, where there are few matches. Resamples vary about it.
    smoothed_payoffs: Floats | None = None
    counts: Floats | None = None  # [K_0, ..., K_P-1] the matches behind each cell, if known
    score_range: tuple[float, float] | None = None  # of a single match, if it is known
    notes: list[str] = field(default_factory=list)  # what the user should know of how it was read

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.payoffs.shape[1:]

    @cached_property
    def is_played(self) -> Bools:
        return ~np.isnan(self.payoffs[0])

    @cached_property
    def tolerance(self) -> float:
        """Payoffs that differ by less are equal."""
        played = self.payoffs[:, self.is_played]
        return float(_ROUNDING * np.ptp(played, axis=1).max() + 1e-15 * abs(played).max())

    @cached_property
    def constant_sum(self) -> float | None:
        """The sum of the players' payoffs, if it is the same in every cell."""
        sums = self.payoffs.sum(axis=0)[self.is_played]
        return float(sums.mean()) if np.ptp(sums) <= self.tolerance else None

    @property
    def is_two_player_constant_sum(self) -> bool:
        return len(self.sizes) == 2 and self.constant_sum is not None

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether two players have the same strategies, and the seats make no difference."""
        if len(self.labels) != 2 or self.labels[0] != self.labels[1]:
            return False
        first, second = self.payoffs
        return np.allclose(first, second.T, rtol=0, atol=self.tolerance, equal_nan=True)


def refuse_if_too_large(source: object, sizes: tuple[int, ...]) -> None:
    if max(sizes) > MAX_STRATEGIES or np.prod(sizes, dtype=float) > MAX_CELLS:
        raise InputError(
            f"{source} is past the limit of {MAX_STRATEGIES:,} strategies for each player, "
            f"and {MAX_CELLS:,} cells in all"
        )
