import numpy as np
import pytest
from open_spiel.python.egt import alpharank

from psro_nfsp import RunError
from psro_nfsp.equilibrium.alpha_rank import alpha_rank, stationary


@pytest.mark.parametrize("alpha", [0.01, 0.2])
@pytest.mark.parametrize("sizes", [(1, 3), (4, 3), (2, 3, 4), (18, 17), (7, 6, 7)])
def test_it_agrees_with_openspiel(sizes, alpha):
    payoffs = np.random.default_rng(0).uniform(-1, 1, (len(sizes), *sizes))
    expected = alpharank.compute(list(payoffs), m=20, alpha=alpha)[2]
    assert stationary(payoffs, alpha, 20).ravel() == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("alpha", [10, 1e3, 1e9])
def test_large_alpha_ranks_the_sinks(alpha):
    def marginal(own):
        return alpha_rank(np.array([own, np.transpose(own)], float), alpha, 50)[0]

    assert marginal([[3, 0], [5, 1]]) == pytest.approx([0, 1])  # the prisoner's dilemma
    assert marginal([[0, -1, 1], [1, 0, -1], [-1, 1, 0]]) == pytest.approx([1 / 3] * 3, rel=1e-4)
    assert marginal([[4, 0], [3, 2]]) == pytest.approx([0, 1])  # the risk-dominant equilibrium
    assert marginal(np.diag(np.arange(1, 31)))[-1] == pytest.approx(1)  # the sparse path


def test_a_table_past_the_limit_is_refused():
    with pytest.raises(RunError, match="limit"):
        stationary(np.zeros((2, 400, 400)), 1, 50)
