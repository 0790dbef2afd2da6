"""The mixture nearest to an even one that a noisy payoff table cannot show to be exploitable.

An equilibrium of a table plays few members, and noise decides which. Members that are about equally
strong are exploitable in different ways, which the table cannot see, so their even mixture is far
safer than any few of them. A meta-solver is therefore followed only as far as the evidence demands.
"""

from collections.abc import Callable, Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.equilibrium.dynamics import payoffs_against
from psro_nfsp.populations.population import Mixtures

_STEPS = 20  # from the even mixtures to the meta-solver's
_STANDARD_ERRORS = 3.5  # by which a gain must stand out, as there is one for every member
_SOLVED_RESAMPLES = 8


def cautious_mixtures(
    even: Mixtures,
    resamples: Sequence[Floats],
    solve: Callable[[Floats], Mixtures],
    tolerance: float,
) -> Mixtures:
    """Move from `even` towards the mean of the solutions, until no member gains over `tolerance`.

    The `resamples`, each [P, K_0, ..., K_P-1], are tables that the simulation could have given.
    """
    if not _is_shown_exploitable(even, resamples, tolerance):
        return even
    solutions = [solve(payoffs) for payoffs in resamples[:_SOLVED_RESAMPLES]]
    solved = [np.mean(weights, axis=0) for weights in zip(*solutions, strict=True)]
    for step in range(1, _STEPS):
        share = step / _STEPS
        mixtures = [(1 - share) * own + share * new for own, new in zip(even, solved, strict=True)]
        if not _is_shown_exploitable(mixtures, resamples, tolerance):
            return mixtures
    return solved


def _is_shown_exploitable(
    mixtures: Mixtures, resamples: Sequence[Floats], tolerance: float
) -> bool:
    for player, weights in enumerate(mixtures):
        by_member = np.array([payoffs_against(payoffs, player, mixtures) for payoffs in resamples])
        gains = by_member - (by_member @ weights)[:, None]  # [resamples, K]
        if (gains.mean(axis=0) - _STANDARD_ERRORS * gains.std(axis=0)).max() > tolerance:
            return True
    return False
