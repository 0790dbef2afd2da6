"""Drawing chance's outcomes in many episodes at once."""

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel


@kernel("float64[:,:] float64[:]")
def draw_outcomes(probabilities: Floats, draws: Floats) -> Ints:
    """[n] In each row, the first outcome whose cumulative probability exceeds the draw.

    Rounding can leave the sum just below a draw, which then takes the last possible outcome.
    """
    outcomes = np.zeros(len(draws), np.int64)
    for row in range(len(draws)):
        cumulative = 0.0
        for outcome in range(probabilities.shape[1]):
            if probabilities[row, outcome] > 0:
                outcomes[row] = outcome
                cumulative += probabilities[row, outcome]
                if cumulative > draws[row]:
                    break
    return outcomes
