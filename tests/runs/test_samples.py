"""The key `samples`, a budget in players' decisions that is never exceeded."""

import logging
from itertools import pairwise

import pytest

from psro_nfsp import InputError, resume, train
from tests.helpers import cli, learning_curve, metrics, policy_bytes, read_json, tiny

ALGORITHMS = ["nfsp", "psro", "es-mccfr"]
UNDONE = "past the budget of samples"


def budgeted(name, samples, **keys):
    return tiny(name, iterations=None, samples=samples, evaluate_every=1) | keys


def samples_by_iteration(undisturbed, name):
    """The running totals of a run that has no budget of samples, from iteration 0 to 12."""
    run = undisturbed(tiny(name, iterations=12, evaluate_every=1))
    return [int(row["samples"]) for row in metrics(run)]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_the_budget_is_nearly_spent_and_never_exceeded(undisturbed, name, tmp_path):
    totals = samples_by_iteration(undisturbed, name)
    budget = (totals[8] + totals[9]) // 2
    run = train(budgeted(name, budget), out=tmp_path)
    assert run.samples == totals[run.iterations]
    # ES-MCCFR cannot know its next iteration's episodes, so it leaves a margin for them.
    assert run.iterations in ((7, 8) if name == "es-mccfr" else (8,))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_small_budget_is_nearly_spent_with_default_settings(algorithm, tmp_path):
    keys = {"algorithm": algorithm, "game": "kuhn_poker", "samples": 20_000, "workers": 0}
    assert 16_000 < train(keys, out=tmp_path).samples <= 20_000


@pytest.mark.parametrize("checkpoint_every", [0, 1000], ids=["to a checkpoint", "to the start"])
@pytest.mark.parametrize("name", ["nfsp", "psro"])
def test_an_iteration_that_passes_the_budget_is_undone(
    undisturbed, name, checkpoint_every, tmp_path, caplog
):
    """The budget ends one sample short of an iteration that is longer than those before it."""
    totals = samples_by_iteration(undisturbed, name)
    steps = [after - before for before, after in pairwise(totals)]
    kept = max(range(1, len(steps)), key=lambda done: steps[done] - totals[done] / done)
    config = budgeted(name, totals[kept + 1] - 1, checkpoint_every=checkpoint_every)
    with caplog.at_level(logging.INFO, "psro_nfsp"):
        run = train(config, out=tmp_path)
    assert caplog.text.count(UNDONE) == 1
    assert (run.iterations, run.samples) == (kept, totals[kept])
    shorter = undisturbed(tiny(name, iterations=kept, evaluate_every=1))
    assert policy_bytes(tmp_path) == policy_bytes(shorter)
    assert learning_curve(tmp_path) == learning_curve(shorter)
    assert resume(tmp_path).samples == totals[kept]


@pytest.mark.parametrize("name", ALGORITHMS)
def test_resuming_extends_the_budget(undisturbed, name, tmp_path):
    totals = samples_by_iteration(undisturbed, name)
    first = train(budgeted(name, totals[4]), out=tmp_path)
    assert first.samples < resume(tmp_path, samples=totals[10]).samples <= totals[10]
    whole = undisturbed(budgeted(name, totals[10]))
    assert policy_bytes(tmp_path) == policy_bytes(whole)
    assert learning_curve(tmp_path) == learning_curve(whole)
    with pytest.raises(InputError, match=r"samples is .* the run is already at"):
        resume(tmp_path, samples=totals[4])


def test_the_first_limit_to_be_met_ends_the_run(tmp_path):
    assert train(budgeted("nfsp", 10**6, iterations=3), out=tmp_path).iterations == 3


@pytest.mark.parametrize("name", ALGORITHMS)
def test_a_budget_below_one_iteration_is_refused(undisturbed, name, tmp_path):
    first = samples_by_iteration(undisturbed, name)[1]
    for budget in 10, first - 1:
        with pytest.raises(InputError, match=f"samples is {budget:,}, but the first iteration"):
            train(budgeted(name, budget), out=tmp_path / str(budget))


def test_the_flag_trains_and_resumes(tmp_path):
    flags = "--algorithm", "es-mccfr", "--game", "kuhn_poker", "--out", tmp_path
    for command, budget in (("train", *flags), 20_000), (("resume", tmp_path), 40_000):
        assert cli(*command, "--samples", budget).returncode == 0
        assert 0.8 * budget < read_json(tmp_path / "summary.json")["samples"] <= budget
