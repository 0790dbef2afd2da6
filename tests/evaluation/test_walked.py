"""Exact figures of a game that is neither compiled nor structured, which come from a walk."""

import numpy as np
import pytest

from psro_nfsp import evaluate, load_policy
from psro_nfsp.evaluation.method import best_method
from psro_nfsp.evaluation.tournament import tournament
from tests.helpers import as_if_large, tiny


@pytest.fixture
def policies(undisturbed):
    """A network and a mixture of networks."""
    runs = [undisturbed(tiny(name, game="kuhn_poker")) for name in ("nfsp-live", "psro-live")]
    return [load_policy(run / "policy.safetensors") for run in runs]


def test_a_walk_gives_the_compiled_games_figures(policies):
    for policy in policies:
        large_policy = as_if_large(policy)
        assert best_method(large_policy.game) == "exact"
        walked, compiled = evaluate(large_policy), evaluate(policy)
        assert walked.exploitability == pytest.approx(compiled.exploitability, abs=1e-6)
        assert walked.values == pytest.approx(compiled.values, abs=1e-6)


def test_a_tournament_is_exact_on_a_walked_game(policies):
    walked = tournament("ab", [as_if_large(policy) for policy in policies], None, 0)
    compiled = tournament("ab", policies, None, 0)
    assert walked.method == "exact"
    assert np.array(walked.by_seat) == pytest.approx(np.array(compiled.by_seat), abs=1e-6)
