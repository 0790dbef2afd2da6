"""The log of training episodes, against what the learners saw and against OpenSpiel."""

import json
import shutil

import numpy as np
import pytest

from psro_nfsp import InputError, RunError, load_game, resume, train
from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner
from psro_nfsp.algorithms.armac.learner import ARMACLearner
from psro_nfsp.algorithms.nfsp.minibatch_learner import MinibatchLearner
from psro_nfsp.algorithms.nfsp.pooled_learner import PooledLearner
from psro_nfsp.algorithms.psro.oracles.minibatch_learner import MinibatchResponseLearner
from psro_nfsp.algorithms.psro.oracles.tabular_learner import ResponseLearner
from psro_nfsp.serving.verification import verify
from tests.helpers import cli, large, policy_bytes, tiny

LOGGED = {"episode_log": {"training_episodes": 20, "every": 1}}
LOG = "training_episodes.jsonl"


def lines(run):
    return [json.loads(line) for line in (run / LOG).read_text().splitlines()]


def write_lines(run, logged):
    (run / LOG).write_text("".join(json.dumps(line) + "\n" for line in logged))


@pytest.fixture
def run(undisturbed, tmp_path):
    return shutil.copytree(undisturbed(tiny("nfsp-window", **LOGGED)), tmp_path / "run")


def can_happen(state, steps, returns):
    """Whether some outcomes of chance give these information states and returns in OpenSpiel."""
    if state.is_terminal():
        return not steps and state.returns() == returns
    if state.is_chance_node():
        return any(can_happen(state.child(each), steps, returns) for each in state.legal_actions())
    seen = state.current_player(), state.information_state_string()
    if not steps or seen != (steps[0]["player"], steps[0]["infostate"]):
        return False
    return can_happen(state.child(steps[0]["action"]), steps[1:], returns)


@pytest.mark.parametrize(
    ("name", "learner", "method"),
    [
        ("nfsp", PooledLearner, "learn"),
        ("psro", ResponseLearner, "learn"),
        ("nfsp-window", MinibatchLearner, "observe"),
        ("psro-pipeline-live", MinibatchResponseLearner, "observe"),
        ("psro-sharded", ActorCriticLearner, "observe"),
        ("armac", ARMACLearner, "learn"),
    ],
)
def test_the_log_holds_episodes_that_a_learner_was_given(
    undisturbed, name, learner, method, tmp_path, monkeypatch
):
    unlogged = undisturbed(tiny(name))
    original, given = getattr(learner, method), []

    def watching(self, batches, *args):
        given.extend(batches)
        return original(self, batches, *args)

    watching.__name__ = method
    monkeypatch.setattr(learner, method, watching)
    train(tiny(name, **LOGGED), out=tmp_path, progress=False)
    assert policy_bytes(tmp_path) == policy_bytes(unlogged)

    logged = lines(tmp_path)
    tasks = {line["task"] for line in logged}
    assert verify(tmp_path) == (0, 0, 20 * len(tasks), len(tasks))
    assert len(tasks) >= 3
    for task in tasks:
        block = [line for line in logged if line["task"] == task]
        episodes = [line["episode"] for line in block]
        returns = np.array([line["returns"] for line in block]).T
        large_enough = [batch for batch in given if len(batch) > max(episodes)]
        assert any(np.array_equal(each.returns[:, episodes], returns) for each in large_enough)
    start = load_game("leduc_poker").new_initial_state()
    assert all(can_happen(start, line["steps"], line["returns"]) for line in logged)


def test_a_large_games_log_passes(tmp_path):
    train(large("mmd", iterations=2, evaluation="none", **LOGGED), out=tmp_path, progress=False)
    assert "All 20 training episodes agree" in cli("verify", tmp_path).stdout


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda logged: logged[27]["steps"][0].update(action=7), "line 28: .*action"),
        (lambda logged: logged[27]["steps"][1].update(probability=0.123), "line 28: .*probability"),
        (lambda logged: logged[27].update(returns=[99.0, -99.0]), "line 28: returns"),
        (lambda logged: logged[27].update(iteration=2), "line 28: iteration"),
        (lambda logged: logged.pop(27), "line 28: episode"),
        (lambda logged: logged.pop(), "has 19 episodes"),
        (lambda logged: logged.clear(), "is empty"),
    ],
)
def test_one_change_in_the_log_is_named(run, edit, message):
    logged = lines(run)
    edit(logged)
    write_lines(run, logged)
    with pytest.raises(RunError, match=message):
        verify(run)


def test_a_changed_task_is_caught(run):
    path = next(run.glob("tasks/*"))
    path.write_bytes(path.read_bytes() + b" ")
    with pytest.raises(RunError, match="has been changed"):
        verify(run)


def test_a_resumed_run_logs_what_an_undisturbed_one_does(run, tmp_path):
    other = tmp_path / "other"
    train(tiny("nfsp-window", iterations=3, **LOGGED), out=other, progress=False)
    write_lines(other, lines(run))  # as if it had gone on after its checkpoint
    resume(other, iterations=6, progress=False)
    assert lines(other) == lines(run)


def test_a_run_that_never_trained_has_nothing_to_verify(tmp_path):
    train(tiny("nfsp", target=99, **LOGGED), out=tmp_path, progress=False)
    assert verify(tmp_path) == (0, 0, 0, 0)


@pytest.mark.parametrize("name", ["dcfr", "deep-cfr", "psro-exact"])
def test_an_algorithm_without_single_episodes_is_refused(name, tmp_path):
    with pytest.raises(InputError, match="does not learn from single episodes"):
        train(tiny(name, **LOGGED), out=tmp_path)
