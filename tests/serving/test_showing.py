"""`show --members` and `show --figure`."""

import re
import shutil

import numpy as np
import pytest
from typer.testing import CliRunner

from psro_nfsp import load_policy, resume
from psro_nfsp.cli.main import app
from psro_nfsp.serving.strategy_figure import MAX_ROWS, strategy_figure
from tests.helpers import ROOT, started, tiny

EXACT = tiny("psro-exact", game="kuhn_poker")


def show(*args):
    return CliRunner().invoke(app, ["show", *map(str, args)])


def test_the_first_response_is_listed_with_its_moves(undisturbed):
    run = undisturbed(EXACT | {"iterations": 1})
    header, first = (
        re.split(r"\s{2,}", line) for line in show(run, "--members").stdout.split("\n")[1:3]
    )
    member = dict(zip(header, first, strict=True))
    assert (member["weight"], member["found in"]) == ("1.000", "iteration 1")
    # The best response to random play bets the jack, and so never has to answer a bet with it.
    assert (member["0"], member["0pb"]) == ("Bet", "-")
    assert "--members" in show(run).stderr


@pytest.mark.parametrize("name", ["psro-exact", "psro", "psro-self-play"])
def test_each_member_keeps_the_iteration_in_which_it_first_appeared(name):
    psro = started(tiny(name, game="kuhn_poker"))
    expected = [0]
    for iteration in range(1, 5):
        psro.advance()
        expected += [iteration] * (len(psro.populations[0]) - len(expected))
    with_weight = np.flatnonzero(psro.meta_strategies[0])
    assert psro.policy().strategies[0].found_in == [expected[number] for number in with_weight]


def test_resuming_keeps_the_iterations(undisturbed, tmp_path):
    run = shutil.copytree(undisturbed(EXACT | {"iterations": 1}), tmp_path / "run")
    resume(run, iterations=6, progress=False)
    assert show(run, "--members").stdout == show(undisturbed(EXACT), "--members").stdout


def test_a_run_of_an_earlier_release_has_members_without_iterations():
    shown = show(ROOT / "tests/runs/format-1/psro", "--members").stdout
    assert "not recorded" in shown and "iteration" not in shown


def test_the_bars_are_as_long_as_the_probabilities(undisturbed):
    policy = load_policy(undisturbed(EXACT))
    for axes, rows in zip(strategy_figure(policy).axes, policy.to_dict(), strict=True):
        labels = [label.get_text() for label in axes.get_yticklabels()]
        assert labels == sorted(rows)
        for label, bar in zip(labels, axes.collections, strict=True):
            widths = np.array([np.ptp(path.vertices[:, 0]) for path in bar.get_paths()])
            assert widths / widths.sum() == pytest.approx(list(rows[label].values()))


def test_a_larger_games_figure_has_its_likeliest_states():
    axes = strategy_figure(load_policy("uniform", "leduc_poker")).axes[0]
    labels = [label.get_text() for label in axes.get_yticklabels()]
    assert len(labels) == MAX_ROWS and "of 468" in axes.get_title("left")
    assert sum("[Round1: ]" in label for label in labels) == 6  # every first decision


def test_the_figure_of_the_members_is_written(undisturbed, tmp_path):
    path = tmp_path / "new" / "members.svg"
    assert show(undisturbed(EXACT), "--members", "--figure", path).exit_code == 0
    assert re.search(r"iteration \d", path.read_text())


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--figure a.doc", "ends in .png"),
        ("--figure a.png --match zzz", "nothing to draw"),
        ("--members", "has no members"),
        ("--members --rules poker", "leave out --rules"),
    ],
)
def test_a_bad_request_gets_its_cause(flags, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cause in str(show("uniform", "--game", "kuhn_poker", *flags.split()).exception)
    assert not list(tmp_path.iterdir())
