"""What TensorBoard shows of a run between its evaluations."""

import math
import re

import numpy as np
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from tensorboard.plugins.custom_scalar import layout_pb2

from psro_nfsp import load_policy, train
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.health import monitor
from psro_nfsp.runs.health.policy_probe import probe_play
from tests.helpers import TOO_LARGE, policy_bytes, tiny

SMALL = {"episodes_per_iteration": 100, "actor_critic": {"hidden": [8]}}


@pytest.fixture
def always_due(monkeypatch):
    monkeypatch.setattr(monitor._Pace, "is_due", property(lambda pace: pace.share > 0))


def curves(run):
    log = EventAccumulator(str(run.folder)).Reload()
    return {tag: log.Scalars(tag) for tag in log.Tags()["scalars"]}, log


def test_a_probe_finds_the_entropy_the_distance_and_the_frequencies(kuhn):
    betting = Policy.from_tables(kuhn, [np.append(1, np.tile([0.2, 0.8], 6))] * 2)
    earlier = [Policy.uniform(kuhn).behaviours(), betting.behaviours()]
    play = probe_play(kuhn, betting.behaviours(), earlier, 4_000, derive_seed(0))
    assert play.entropy == pytest.approx(-0.2 * math.log(0.2) - 0.8 * math.log(0.8))
    assert play.uniform_entropy == pytest.approx(math.log(2))
    assert play.distances == pytest.approx([0.3, 0])
    assert play.action_frequencies == pytest.approx([0.2, 0.8], abs=0.02)
    assert play.episode_length == pytest.approx(2.16, abs=0.02)


def test_the_dashboard_has_a_curve_in_every_chart_and_changes_no_result(always_due, tmp_path):
    keys = {
        "game": TOO_LARGE,
        "algorithm": "mmd",
        "mmd": SMALL,
        "iterations": 7,  # of which the first only plays, and so has no gradient
        "sync_every": 1,
        "workers": 0,
    }
    run = train(keys, health={"opponents": ["uniform"]}, out=tmp_path / "watched")
    scalars, log = curves(run)
    for tag in (
        "policy/entropy",
        "gradient/actor_0",
        "loss/critic_0",
        "versus/earlier_snapshot",
        "versus/uniform",
        "progress/episodes_per_second",
    ):
        steps = [point.step for point in scalars[tag]]
        assert len(steps) >= 6 and steps == sorted(set(steps)), tag

    [config] = log.Tensors("custom_scalars__config__")
    layout = layout_pb2.Layout.FromString(config.tensor_proto.string_val[0])
    for chart in (chart for category in layout.category for chart in category.chart):
        assert any(re.match(chart.multiline.tag[0], tag) for tag in scalars), chart.title
    unwatched = train(keys, health={"share": 0}, out=tmp_path / "unwatched")
    assert "policy/entropy" not in curves(unwatched)[0]
    assert policy_bytes(run) == policy_bytes(unwatched)


@pytest.mark.parametrize("name", ["nfsp", "psro-window", "deep-cfr", "league"])
def test_every_kind_of_learner_reports_its_gradients(name, undisturbed):
    log = EventAccumulator(str(undisturbed(tiny(name)))).Reload()
    tags = log.Tags()["scalars"]
    assert "policy/entropy" in tags and any(tag.startswith("gradient/") for tag in tags)


def test_a_result_against_an_opponent_is_the_policys_own(always_due, tmp_path):
    (tmp_path / "game.csv").write_text("3,3\n3,3\n")
    (tmp_path / "bot.py").write_text(
        "import random\ndef bot(state):\n    return {random.randrange(2): 1}"
    )
    health = {"opponents": f"{tmp_path}/bot.py:bot"}
    run = train(
        game=tmp_path / "game.csv",
        algorithm="cfr",
        iterations=2,
        health=health,
        out=tmp_path / "run",
    )
    assert run.simulator == "compiled" and curves(run)[0]["versus/bot.py:bot"][-1].value == 3
    assert load_policy(run).game.tree


@pytest.mark.parametrize(
    ("actor_critic", "warning"),
    [
        ({"learning_rate": 1e-9}, "has not moved"),
        ({"learning_rate": 3, "entropy": 0, "pull": 0, "revival": 0}, "may have collapsed"),
        ({}, None),
    ],
)
def test_the_terminal_warns_once_of_a_dead_policy(
    actor_critic, warning, always_due, tmp_path, caplog
):
    keys = {
        "algorithm": "mmd",
        "mmd": {"episodes_per_iteration": 100, "actor_critic": actor_critic},
    }
    train(keys, game="kuhn_poker", iterations=60, sync_every=1, workers=0, out=tmp_path)
    warnings = [each.getMessage() for each in caplog.records if each.levelname == "WARNING"]
    assert [warning in each for each in warnings] == ([True] if warning else [])
