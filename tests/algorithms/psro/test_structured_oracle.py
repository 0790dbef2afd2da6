"""PSRO's exact oracle on the operator of a structured game."""

import pandas as pd
import pytest

from psro_nfsp import InputError, evaluate, resume, train

SMALL = "liars_dice(numdice=2,dice_sides=2)"
TOO_LARGE_TO_COMPILE = "liars_dice(numdice=2,dice_sides=4)"


def exact_psro(out, game, iterations, psro=None, **keys):
    psro = {"oracle": "exact"} | (psro or {})
    return train(algorithm="psro", game=game, psro=psro, iterations=iterations, out=out, **keys)


@pytest.mark.parametrize("psro", [{}, {"pipeline": {"levels": 2}}], ids=["plain", "pipeline"])
def test_it_follows_the_same_course_as_on_the_compiled_game(tmp_path, psro):
    psro = psro | {"meta_solver": "regret_matching"}
    curves = []
    for simulator in ("compiled", "batched"):
        run = exact_psro(tmp_path / simulator, SMALL, 6, psro, simulator=simulator)
        curves.append(list(pd.read_csv(run.folder / "metrics.csv")["exploitability"]))
    assert curves[1] == pytest.approx(curves[0], abs=1e-9)


def test_a_large_run_resumes_to_the_same_policy_and_stores_it(tmp_path):
    whole = exact_psro(tmp_path / "whole", TOO_LARGE_TO_COMPILE, 4)
    exact_psro(tmp_path / "part", TOO_LARGE_TO_COMPILE, 2)
    resumed = resume(tmp_path / "part", iterations=4)
    assert (whole.method, whole.episodes) == ("exact", 0)
    assert resumed.exploitability == whole.exploitability
    assert evaluate(whole.folder).exploitability == pytest.approx(whole.exploitability, abs=1e-12)


@pytest.mark.parametrize("psro", [{"meta_solver": "anytime"}, {"payoffs": "simulated"}])
def test_settings_that_need_a_compiled_game_are_refused(tmp_path, psro):
    with pytest.raises(InputError, match="needs a compiled game"):
        exact_psro(tmp_path / "run", TOO_LARGE_TO_COMPILE, 1, psro)
