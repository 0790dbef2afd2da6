"""Alpha-Rank with the paper's sweep, which raises alpha until the ranking stops changing."""

import math

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.equilibrium.alpha_rank import alpha_rank, single_population
from psro_nfsp.evaluation.analysis.ranking import advantages_of
from psro_nfsp.games.sources.tables.table import Table

POPULATION = 50
_MAX_MOVES = 2_500_000  # of the chain
_FIRST_POWER, _LAST_POWER = -3, 6  # of ten, for alpha times the payoffs' spread
_SETTLED = 1e-4  # the largest change of a weight from one alpha to the next


def sweep_alpha(table: Table, payoffs: Floats) -> dict[float, list[Floats]]:
    """For each alpha, the weights in each ranking. It is empty if the chain is too large."""
    if not table.is_round_robin and payoffs[0].size * sum(table.sizes) > _MAX_MOVES:
        return {}
    spread = max(np.ptp(own) for own in payoffs) or 1.0
    magnitude = round(math.log10(spread))
    sweep: dict[float, list[Floats]] = {}
    previous = None
    for power in range(_FIRST_POWER, _LAST_POWER + 1):
        alpha = 10.0 ** (power - magnitude)
        if table.is_round_robin:
            sweep[alpha] = [single_population(2 * advantages_of(payoffs), alpha, POPULATION)]
        else:
            sweep[alpha] = alpha_rank(payoffs, alpha, POPULATION)
        weights = np.concatenate(sweep[alpha])
        # At a small alpha nothing changes either, because selection has not begun to act.
        if power > 2 and previous is not None and abs(weights - previous).max() < _SETTLED:
            break
        previous = weights
    return sweep
