import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psro_nfsp import InputError, load_policy, train
from psro_nfsp.equilibrium.max_entropy import max_entropy_nash
from psro_nfsp.evaluation.tournament import tournament
from tests.helpers import as_if_large, cli, openspiel_figures, tiny


def test_an_exact_round_robin_agrees_with_openspiel(undisturbed):
    run = undisturbed(tiny("dcfr", game="kuhn_poker", iterations=200))
    found = json.loads(cli("tournament", "uniform", run, "--json").stdout)
    tables = [load_policy(name, "kuhn_poker").to_dict() for name in ("uniform", run)]
    for i, j in np.ndindex(2, 2):
        _, values = openspiel_figures("kuhn_poker", [tables[i][0], tables[j][1]])
        assert [found["by_seat"][0][i][j], found["by_seat"][1][j][i]] == pytest.approx(values)
    assert (found["method"], found["margins"]) == ("exact", None)
    best, worst = found["ranking"]
    assert (best["policy"], best["nash_average"]) == (run.name, 0)
    assert worst["nash_average"] == pytest.approx(found["payoffs"][0][1], abs=1e-6)
    assert "Nash average" in cli("tournament", "uniform", run).stdout


@pytest.mark.slow
def test_sampled_intervals_cover_the_exact_figures(undisturbed):
    runs = [undisturbed(tiny(name, game="kuhn_poker")) for name in ("nfsp-live", "psro-live")]
    policies = [load_policy(run / "policy.safetensors") for run in runs]
    exact = tournament("ab", policies, 2, 0).payoffs[0][1]
    policies = [as_if_large(policy) for policy in policies]
    found = [tournament("ab", policies, 200, seed) for seed in range(40)]
    assert {each.method for each in found} == {"sampled"}
    errors = np.array([(each.payoffs[0][1] - exact) / each.margins[0][1] for each in found])
    assert 0.35 < np.sqrt(np.mean(errors**2)) < 0.7  # 1 / 1.96 if the intervals are right


def test_a_clone_does_not_tilt_the_ranking():
    cycle = np.array([[0, 1, -1], [-1, 0, 1], [1, -1, 0]], float)
    cloned = cycle[np.ix_([0, 1, 2, 2], [0, 1, 2, 2])]
    assert max_entropy_nash(cloned)[0] == pytest.approx([1 / 3, 1 / 3, 1 / 6, 1 / 6], abs=1e-6)


@given(st.integers(0, 10**6), st.integers(2, 12), st.sampled_from([1e-8, 1, 1e8]))
def test_nash_averaging_finds_an_equilibrium(seed, size, scale):
    table = np.random.default_rng(seed).integers(-3, 4, (size, size))
    advantages = scale * (table - table.T)
    assert (advantages @ max_entropy_nash(advantages)[0]).max() <= 1e-5 * scale


def test_policies_of_different_games_are_refused():
    policies = [load_policy("uniform", game) for game in ("kuhn_poker", "mini_maneuver")]
    with pytest.raises(InputError, match="b is for another game"):
        tournament("ab", policies, 2, 0)


def test_a_structured_games_exact_round_robin_agrees_with_its_sampled_one(tmp_path):
    game = "liars_dice(numdice=2,dice_sides=4)"
    run = train(algorithm="dcfr", game=game, iterations=5, out=tmp_path / "run")
    policies = [load_policy(run.folder), load_policy("uniform", game)]
    exact = tournament("ab", policies, episodes=None, seed=0)
    sampled = tournament("ab", policies, episodes=20_000, seed=0)
    assert (exact.method, sampled.method) == ("exact", "sampled")
    assert [exact.by_seat[seat][0][0] for seat in (0, 1)] == pytest.approx(run.values, abs=1e-9)
    four_standard_errors = 4 / np.sqrt(20_000)  # since every return is 1 or -1
    assert np.array(exact.by_seat) == pytest.approx(
        np.array(sampled.by_seat), abs=four_standard_errors
    )
