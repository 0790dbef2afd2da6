"""Runs on a Ray that the caller has started."""

import functools
import importlib
import os
import signal
import threading
from collections import Counter

import pytest

from psro_nfsp import InputError, RunError, resume, train
from psro_nfsp.common.costs import peak_megabytes
from psro_nfsp.distributed.futures import Results
from psro_nfsp.distributed.placement import ActorLostError
from psro_nfsp.distributed.ray_placement import RayPlacement
from psro_nfsp.distributed.team import Team
from psro_nfsp.runs.logs.recorder import Recorder
from psro_nfsp.runs.shard_files import ShardFileHelper
from psro_nfsp.runs.training.measuring import Measurer
from psro_nfsp.serving.verification import verify
from tests.games.examples import method, write_game
from tests.helpers import large, learning_curve, metrics, policy_bytes, read_json, tiny
from tests.policies.bots import write_bots

pytestmark = pytest.mark.usefixtures("own_ray")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "workers"),
    [
        ("nfsp", 1),
        ("nfsp", 2),
        ("nfsp-live", 2),
        ("psro-pipeline-live", 2),
        ("psro", 2),
        ("psro-ppo", 2),
        ("mmd", 2),
        ("nfsp-actor-critic", 1),
        ("psro-actor-critic", 2),
        ("mmd-sharded", 2),
        ("psro-sharded", 1),
        ("league-with-opponents", 2),
        ("respond", 1),
        ("deep-cfr", 2),
        ("armac", 2),
    ],
)
def test_one_seed_gives_one_policy_with_any_workers(undisturbed, name, workers, tmp_path, own_ray):
    config = tiny(name, workers=workers)
    if name in ("nfsp", "psro"):  # several rollout tasks an iteration
        config[name] = config[name] | {"episodes_per_iteration": 60_000}
    if name == "deep-cfr":
        config["deep_cfr"] = config["deep_cfr"] | {"traversals": 1_500}
    train(config, out=tmp_path)
    assert policy_bytes(tmp_path) == policy_bytes(undisturbed(config))
    assert learning_curve(tmp_path) == learning_curve(undisturbed(config))
    on_ray, alone = (metrics(run)[-1] for run in (tmp_path, undisturbed(config)))
    assert on_ray["cost/forward_passes"] == alone["cost/forward_passes"] != "0"

    actors = read_json(tmp_path / "actors.json")
    assert [actor["role"] for actor in actors].count("RolloutWorker") == workers
    assert len({actor["pid"] for actor in actors} - {os.getpid()}) == len(actors)
    assert own_ray.is_initialized()


@pytest.mark.parametrize("name", ["nfsp-window", "mmd-sharded"])
def test_the_actors_costs_and_episodes_reach_the_run_folder(undisturbed, name, tmp_path):
    config = tiny(name, episode_log={"training_episodes": 5, "every": 1})
    train(config | {"workers": 2, "iterations": 4}, out=tmp_path)
    on_ray = metrics(tmp_path)[-1]
    assert float(on_ray["cost/peak_megabytes"]) > peak_megabytes() + 200  # actors import torch
    resume(tmp_path, iterations=6, workers=0)
    passes = [
        [row["cost/forward_passes"] for row in metrics(run)]
        for run in (tmp_path, undisturbed(config))
    ]
    assert passes[0] == passes[1]
    assert verify(tmp_path).training_episodes == 15


@pytest.mark.slow
def test_a_large_game_gives_one_policy_and_one_estimate_with_any_workers(undisturbed, tmp_path):
    train(large("psro-live", iterations=3), out=tmp_path)
    resume(tmp_path, iterations=6, workers=2)
    assert policy_bytes(tmp_path) == policy_bytes(undisturbed(large("psro-live")))
    assert learning_curve(tmp_path) == learning_curve(undisturbed(large("psro-live")))


def test_training_goes_on_during_an_evaluation_and_a_checkpoint(undisturbed, tmp_path, monkeypatch):
    """Iteration 0 is evaluated and saved only once the run has reached iteration 2."""
    config = tiny("nfsp", evaluate_every=3)
    reference = undisturbed(config)
    has_gone_on = threading.Event()
    measure, note_actors = Measurer.measure, Recorder.note_actors

    def measure_late(*args):
        assert has_gone_on.wait(120)
        return measure(*args)

    def notice(recorder, actors):
        note_actors(recorder, actors)
        if recorder.context.iteration == 0:
            recorder.evaluate(is_last=False, training_seconds=0.0)
            recorder.checkpoint()
        if recorder.context.iteration == 2:
            has_gone_on.set()

    monkeypatch.setattr(Measurer, "measure", measure_late)
    monkeypatch.setattr(Recorder, "note_actors", notice)
    train(config, workers=1, checkpoint_every=1e6, out=tmp_path)
    assert learning_curve(tmp_path) == learning_curve(reference)

    monkeypatch.undo()
    (tmp_path / "checkpoints/000000006.safetensors").unlink()
    resume(tmp_path, workers=0)
    assert policy_bytes(tmp_path) == policy_bytes(reference)
    assert learning_curve(tmp_path) == learning_curve(reference)


def test_a_package_that_a_node_lacks_is_named(tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("class Thing: pass")
    monkeypatch.syspath_prepend(tmp_path)
    placement = RayPlacement(workers=1, device="cpu")
    placement.reserve(learners=1)
    placement.start_learner(repr, importlib.import_module("only_here").Thing())
    with pytest.raises(RunError, match=r"No module named 'only_here'.*same packages"):
        placement.refresh()
    placement.dismiss()


@pytest.mark.slow
def test_more_shards_than_cpus_get_a_warning(undisturbed, tmp_path, caplog):
    train(tiny("nfsp-sharded", workers=None), out=tmp_path)
    assert "3 shards have only 2 CPUs" in caplog.text
    roles = [actor["role"] for actor in read_json(tmp_path / "actors.json")]
    assert roles.count("Shard") == 3
    assert "RolloutWorker" not in roles
    assert policy_bytes(tmp_path) == policy_bytes(undisturbed(tiny("nfsp-sharded")))


@pytest.mark.slow
def test_an_error_in_the_last_round_of_a_shard_ends_the_run(tmp_path):
    """The first step makes the weights huge, so the loss of the next is not finite."""
    keys = {"actor_critic": {"optimizer": "sgd", "learning_rate": 1e20}}
    with pytest.raises(RunError, match="turned NaN"):
        train(tiny("mmd-sharded", workers=None, iterations=3, mmd=keys), out=tmp_path)


def test_an_error_in_a_live_game_ends_the_run_once(tmp_path, caplog):
    """It is raised only in a worker, so the checks before training cannot find it."""
    body = f"self.moves.append(action) if __import__('os').getpid() == {os.getpid()} else 1 / 0"
    game = write_game(tmp_path, methods=method("_apply_action(self, action)", body))
    with pytest.raises(InputError, match=r"ZeroDivisionError.*bluff\.py, line"):
        train(tiny("nfsp-live", game=game, workers=1), out=tmp_path / "run")
    assert "going back" not in caplog.text


@pytest.mark.slow
def test_a_run_resumes_with_other_workers(undisturbed, tmp_path):
    train(tiny("psro", iterations=3), out=tmp_path)
    resume(tmp_path, iterations=6, workers=2)
    assert policy_bytes(tmp_path) == policy_bytes(undisturbed(tiny("psro")))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "victims"),
    [
        ("nfsp", {1: "RolloutWorker", 4: "PooledLearner"}),
        ("psro", {1: "RolloutWorker", 2: "PayoffEstimator", 4: "ResponseLearner"}),
        ("nfsp-live", {1: "RolloutWorker", 4: "MinibatchLearner"}),
        ("armac", {1: "RolloutWorker", 4: "ARMACLearner"}),
        ("psro-ppo", {2: "RolloutWorker", 3: "PayoffEstimator", 4: "MinibatchResponseLearner"}),
    ],
)
def test_killing_each_kind_of_actor_changes_nothing(
    undisturbed, name, victims, tmp_path, monkeypatch, caplog
):
    note_actors, victims = Recorder.note_actors, dict(victims)

    def kill_when_due(recorder, actors):
        note_actors(recorder, actors)
        if role := victims.pop(recorder.context.iteration, None):
            os.kill(next(a["pid"] for a in reversed(actors) if a["role"] == role), signal.SIGKILL)

    reference = undisturbed(tiny(name))
    monkeypatch.setattr(Recorder, "note_actors", kill_when_due)
    train(tiny(name, workers=1, checkpoint_every=0), out=tmp_path)
    assert not victims
    assert caplog.text.count("going back to the last checkpoint") == 1  # for the learner alone
    assert policy_bytes(tmp_path) == policy_bytes(reference)
    assert learning_curve(tmp_path) == learning_curve(reference)


@pytest.mark.parametrize(
    ("name", "workers", "shards"),
    [("nfsp-sharded", None, 3), ("psro-sharded", 2, 2), ("mmd", 1, 1)],
)
def test_a_killed_shard_repeats_only_its_own_work_since_the_last_call(
    undisturbed, name, workers, shards, tmp_path, monkeypatch, caplog
):
    """No checkpoint is saved before the end, so none can have helped."""
    reference = undisturbed(tiny(name))
    begin, calls = Team.begin, Counter()

    def begin_and_kill(team, work):
        number = calls["all"] = calls["all"] + 1

        def counted(member):
            calls[number] += 1
            return work(member)

        if number == 4:
            Results(team.states).wait()
            os.kill(team.members[0].location["pid"], signal.SIGKILL)
        begin(team, counted)

    monkeypatch.setattr(Team, "begin", begin_and_kill)
    train(tiny(name, workers=workers, checkpoint_every=1e6), out=tmp_path)
    assert [calls[3], calls[4], calls[5]] == [shards, shards + 1, shards]
    assert f"1 of {shards} learners will repeat" in caplog.text
    assert "going back" not in caplog.text
    assert policy_bytes(tmp_path) == policy_bytes(reference)
    assert learning_curve(tmp_path) == learning_curve(reference)


def test_killing_a_learner_of_a_league_changes_nothing(undisturbed, tmp_path, monkeypatch, caplog):
    reference = undisturbed(tiny("league"))
    note_actors, victims = Recorder.note_actors, {2: 0, 3: 3}  # at a meeting, and between two

    def kill_when_due(recorder, actors):
        note_actors(recorder, actors)
        if (number := victims.pop(recorder.context.iteration, None)) is not None:
            team = recorder.algorithm.teams[number].team
            Results(team.states).wait()
            os.kill(team.members[0].location["pid"], signal.SIGKILL)

    monkeypatch.setattr(Recorder, "note_actors", kill_when_due)
    train(tiny("league", workers=None, checkpoint_every=1e6, snapshot_every=1), out=tmp_path)
    assert not victims
    assert caplog.text.count("will repeat") == 2
    assert "going back" not in caplog.text
    assert policy_bytes(tmp_path) == policy_bytes(reference)
    assert learning_curve(tmp_path) == learning_curve(reference)
    roles = Counter(actor["role"] for actor in read_json(tmp_path / "actors.json"))
    assert roles["Shard"] == 4 + 2
    assert roles["PayoffEstimator"]


def test_a_bots_file_travels_to_the_actors(tmp_path, monkeypatch):
    """The file is gone by the time that they start, as it would be on another node."""
    keys = {"opponents": [f"{write_bots(tmp_path)}:SeededRandom"]}
    config = tiny("league-with-opponents", game="kuhn_poker", iterations=3)
    train(config, league=keys, out=tmp_path / "alone")
    reserve = RayPlacement.reserve

    def remove_and_reserve(*args, **options):
        (tmp_path / "bots.py").unlink()
        reserve(*args, **options)

    monkeypatch.setattr(RayPlacement, "reserve", remove_and_reserve)
    train(config, league=keys, workers=2, out=tmp_path / "ray")
    assert policy_bytes(tmp_path / "ray") == policy_bytes(tmp_path / "alone")


def test_shards_states_never_enter_the_driver(undisturbed, tmp_path, monkeypatch):
    reference = undisturbed(tiny("nfsp-sharded"))
    for method_name in "read", "write":
        real = getattr(ShardFileHelper, method_name)
        monkeypatch.setattr(ShardFileHelper, method_name, functools.wraps(real)(lambda *_: 1 / 0))
    train(tiny("nfsp-sharded", workers=None, iterations=4), out=tmp_path)
    resume(tmp_path, iterations=6)
    assert policy_bytes(tmp_path) == policy_bytes(reference)


def test_estimators_and_evaluation_workers_start_only_when_they_are_needed():
    placement = RayPlacement(workers=1, device="cpu")
    placement.reserve()
    first, _ = placement.start_when_needed(2, list, "ab")
    assert placement.refresh() == []
    assert first.submit(list.pop).result() == "b"
    assert [location["role"] for location in placement.refresh()] == ["list"]
    placement.dismiss()


def test_a_nan_loss_ends_the_run_once(tmp_path, caplog):
    dqn = {"optimizer": "sgd", "learning_rate": 1e9}
    with pytest.raises(RunError, match="turned NaN"):
        train(game="kuhn_poker", nfsp={"replay": "window", "dqn": dqn}, out=tmp_path)
    assert "going back" not in caplog.text


@pytest.mark.parametrize(
    ("keys", "error", "message"),
    [
        ({"workers": 3}, InputError, "cannot start 3 workers.* 2 free of 2"),
        ({"device": "cuda"}, InputError, "0 GPUs"),
        ({"nodes": 2, "nodes_timeout": 0.1}, RunError, "only 1 of 2 nodes"),
    ],
)
def test_an_impossible_request_fails_and_leaves_no_folder(keys, error, message, tmp_path):
    with pytest.raises(error, match=message):
        train(game="kuhn_poker", out=tmp_path / "run", **keys)
    assert not (tmp_path / "run").exists()


def test_errors_are_told_from_crashes(tmp_path):
    class Role:
        def fail(self):
            with (tmp_path / "calls").open("a") as file:
                file.write("x")
            raise KeyError("the cause")

        def crash(self):
            os._exit(1)

    placement = RayPlacement(workers=1, device="cpu")
    placement.reserve()
    [actor] = placement.start_workers(Role)
    with pytest.raises(RunError, match="KeyError: 'the cause'"):
        actor.submit(Role.fail).result()
    assert (tmp_path / "calls").read_text() == "x"
    with pytest.raises(ActorLostError):
        actor.submit(Role.crash).result()
    placement.dismiss()


def test_results_reach_an_actor_in_order_however_they_are_passed():
    class Role:
        def square(self, number):
            return number**2

        def collect(self, first, shared, rest=()):
            return list(first), shared.result(), list(rest)

    placement = RayPlacement(workers=1, device="cpu")
    placement.reserve()
    [actor] = placement.start_workers(Role)
    squares = Results(actor.submit(Role.square, number) for number in range(4))
    future = actor.submit(Role.collect, squares[:3], placement.put("x"), rest=squares[3:])
    assert future.result() == ([0, 1, 4], "x", [9])
    placement.dismiss()
