"""The key `evaluation`, which says what a run measures."""

import json
import math

import pytest

from psro_nfsp import InputError, evaluate, resume, train
from psro_nfsp.runs.configuration.files import read_config
from tests.helpers import large, learning_curve, metrics, policy_bytes, read_json, tiny

METHODS = ["exact", "approximate", "none"]


def measured(evaluation, **keys):
    """A tiny run on a compiled game."""
    config = tiny("psro", game="kuhn_poker", evaluation=evaluation, evaluate_every=2)
    if evaluation == "approximate":
        config["approximate"] = large("psro")["approximate"]
    return config | keys


def has_figures(run, column):
    return any(row.get(column) for row in metrics(run))


@pytest.mark.parametrize(
    ("evaluation", "method"), [("auto", "exact"), *((method, method) for method in METHODS)]
)
def test_a_run_stores_its_method_and_fills_only_its_column(undisturbed, evaluation, method):
    run = undisturbed(measured(evaluation))
    assert read_config(run / "config.yaml")["evaluation"] == method
    assert read_json(run / "summary.json")["method"] == method
    assert has_figures(run, "exploitability") == (method == "exact")
    assert has_figures(run, "approximate_exploitability") == (method == "approximate")


@pytest.mark.parametrize("method", ["approximate", "none"])
def test_the_method_changes_nothing_learned(undisturbed, method):
    exact = undisturbed(measured("exact"))
    assert policy_bytes(undisturbed(measured(method))) == policy_bytes(exact)


def test_the_estimate_in_a_compiled_game_is_a_lower_bound(undisturbed):
    run = undisturbed(measured("approximate"))
    summary = read_json(run / "summary.json")
    assert summary["simulator"] == "compiled"
    assert summary["interval"][0] <= evaluate(run).exploitability


def test_auto_only_estimates_a_table_of_strings_in_a_structured_game(tmp_path):
    game = "liars_dice(numdice=4,dice_sides=2)"
    config = large("es-mccfr-live", game=game, evaluation="auto", iterations=1)
    assert train(config, out=tmp_path).method == "approximate"


def test_a_run_that_measures_nothing_has_a_summary_of_strict_json(tmp_path):
    assert math.isnan(train(measured("none"), out=tmp_path).exploitability)
    text = (tmp_path / "summary.json").read_text()
    summary = json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))
    assert summary["iterations"] == 6
    assert not summary.keys() & {"exploitability", "nash_conv", "values"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"evaluation": "none", "target": 0.1}, "could not tell when it meets its target"),
        ({"evaluation": "exakt"}, "did you mean 'exact'"),
    ],
)
def test_an_impossible_method_is_refused(keys, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(tiny("psro", **keys), out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize("method", METHODS)
def test_a_resumed_run_keeps_its_method(undisturbed, method, tmp_path):
    train(measured(method, iterations=4), out=tmp_path)
    assert resume(tmp_path, iterations=6).method == method
    assert learning_curve(tmp_path) == learning_curve(undisturbed(measured(method)))


def test_the_method_cannot_change_in_the_middle_of_a_run(tmp_path):
    train(measured("none", iterations=2), out=tmp_path)
    with pytest.raises(InputError, match="evaluation cannot change"):
        resume(tmp_path, evaluation="exact")
    with pytest.raises(InputError, match="could not tell when it meets its target"):
        resume(tmp_path, target=0.1)
    config = tmp_path / "config.yaml"
    config.write_text(config.read_text().replace("evaluation: none", "evaluation: exact"))
    with pytest.raises(InputError, match=r"`evaluation` in config\.yaml has been edited"):
        resume(tmp_path)


def test_a_table_of_strings_is_refused_exact_figures_that_go_by_tensors(tmp_path):
    with pytest.raises(InputError, match="keys its table by strings"):
        train(algorithm="es-mccfr", game="dark_hex", evaluation="exact", out=tmp_path / "run")
    assert not (tmp_path / "run").exists()
