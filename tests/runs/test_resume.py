import errno
import os
import shutil

import pytest
from tensorboard.backend.event_processing import plugin_event_accumulator
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from psro_nfsp import InputError, RunError, evaluate, resume, train
from psro_nfsp.common import archive
from psro_nfsp.runs import checkpoints
from psro_nfsp.runs.folder import locked
from psro_nfsp.runs.logs.recorder import Recorder
from tests.helpers import ROOT, TINY, learning_curve, metrics, policy_bytes, read_json, tiny


def board_steps(run):
    events = EventAccumulator(str(run), purge_orphaned_data=False).Reload()
    return [point.step for point in events.Scalars("exploitability/by_iteration")]


def assert_same_run(run, reference):
    assert policy_bytes(run) == policy_bytes(reference)
    assert learning_curve(run) == learning_curve(reference)
    assert board_steps(run) == board_steps(reference)


def saved(run):
    return sorted((run / "checkpoints").iterdir())


@pytest.fixture
def run(undisturbed, tmp_path):
    """A finished run of 4 iterations, with checkpoints of the last two."""
    source = undisturbed(tiny("psro", iterations=4, checkpoint_every=0))
    return shutil.copytree(source, tmp_path / "run")


@pytest.mark.parametrize("name", TINY)
def test_an_extended_run_equals_an_undisturbed_one(undisturbed, name, tmp_path):
    train(tiny(name, iterations=4), out=tmp_path)
    resume(tmp_path, iterations=6)
    assert_same_run(tmp_path, undisturbed(tiny(name)))
    clock = [float(row["wall_time"]) for row in metrics(tmp_path)]
    assert clock == sorted(clock)


def test_resuming_a_finished_run_changes_nothing(run):
    before = policy_bytes(run), learning_curve(run)
    assert resume(run).iterations == 4
    assert (policy_bytes(run), learning_curve(run)) == before


def test_a_new_budget_replaces_a_target_that_was_met(tmp_path):
    stopped = train(tiny("psro-exact", iterations=50, target=2.0), out=tmp_path).iterations
    assert resume(tmp_path, iterations=stopped + 3).iterations == stopped + 3


def test_a_run_with_no_checkpoint_starts_again(run, undisturbed):
    shutil.rmtree(run / "checkpoints")
    with pytest.raises(InputError, match="has results but no checkpoint"):
        resume(run, iterations=6)
    for policy in run.glob("policy.*"):  # as when a run is killed before its first checkpoint
        policy.unlink()
    resume(run, iterations=6)
    assert_same_run(run, undisturbed(tiny("psro")))


@pytest.mark.parametrize(
    "damage",
    [lambda b: b"", lambda b: b[:-9], lambda b: b[:-5000] + bytes([b[-5000] ^ 1]) + b[-4999:]],
    ids=["empty", "cut", "one bit"],
)
def test_a_damaged_checkpoint_falls_back_to_the_one_before(run, undisturbed, damage, caplog):
    newest = saved(run)[-1]
    newest.write_bytes(damage(newest.read_bytes()))
    resume(run, iterations=6)
    assert "falling back to 000000003.safetensors" in caplog.text
    assert_same_run(run, undisturbed(tiny("psro")))


def test_with_all_checkpoints_damaged_nothing_is_touched(run):
    before = policy_bytes(run), learning_curve(run)
    for path in saved(run):
        path.write_bytes(b"junk")
    with pytest.raises(InputError, match="no sound checkpoint"):
        resume(run)
    assert (policy_bytes(run), learning_curve(run)) == before


def test_a_newer_format_is_refused(run):
    archive.save(saved(run)[-1], "checkpoint", checkpoints.FORMAT + 1, {})
    with pytest.raises(InputError, match="upgrade psro-nfsp"):
        resume(run)


def test_a_full_disk_leaves_the_last_checkpoint_good(run, undisturbed, monkeypatch):
    def fsync(descriptor, real=os.fsync):
        if os.fstat(descriptor).st_size > 50_000 and "partial" in os.readlink(
            f"/dev/fd/{descriptor}"
        ):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        real(descriptor)

    before = saved(run)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(RunError, match=r"No space left on device.*psro-nfsp resume"):
            resume(run, iterations=6)
    assert saved(run) == before
    resume(run)
    assert_same_run(run, undisturbed(tiny("psro")))


def test_a_crash_between_checkpoints_repeats_no_row(undisturbed, tmp_path, monkeypatch):
    train(tiny("nfsp", iterations=2), out=tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(Recorder, "checkpoint", lambda self: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            resume(tmp_path, iterations=6)
    assert not (tmp_path / "summary.json").exists()
    resume(tmp_path)
    assert_same_run(tmp_path, undisturbed(tiny("nfsp")))


def test_two_processes_cannot_write_one_folder(run):
    with locked(run), pytest.raises(InputError, match="another process is writing"):
        resume(run)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seed": 1}, "seed cannot change"),
        ({"psro": {"selection": "welfare"}}, r"psro\.selection cannot change"),
        ({"epsiodes": 1}, "did you mean 'episodes'"),
        ({"iterations": 2}, "already at 4"),
        ({"workers": 10_000}, "cannot start 10000 workers"),
    ],
)
def test_a_bad_request_loses_nothing(run, keys, message):
    before = {path: path.read_bytes() for path in run.rglob("*") if path.is_file()}
    with pytest.raises(InputError, match=message):
        resume(run, **keys)
    assert {path: path.read_bytes() for path in before} == before


def test_an_edited_recipe_is_refused(run):
    config = run / "config.yaml"
    config.write_text(config.read_text().replace("- 16", "- 32"))
    with pytest.raises(InputError, match=r"`psro` in config\.yaml has been edited"):
        resume(run)


def stored_runs():
    for version in range(1, checkpoints.FORMAT + 1):
        configs = sorted(ROOT.glob(f"tests/runs/format-{version}/*/config.yaml"))
        assert configs, f"format {version} has no stored runs"
        yield from (config.parent for config in configs)


@pytest.mark.parametrize(
    "stored", list(stored_runs()), ids=lambda run: f"{run.parent.name}/{run.name}"
)
def test_a_stored_run_of_each_format_opens_and_continues(stored, tmp_path):
    run = shutil.copytree(stored, tmp_path / "run")
    summary, curve = read_json(run / "summary.json"), learning_curve(run)
    for policy in run, run / "policy.safetensors":
        assert evaluate(policy).exploitability == pytest.approx(summary["exploitability"], abs=1e-6)
    assert resume(run).exploitability == pytest.approx(summary["exploitability"], abs=1e-6)
    further = summary["iterations"] + 2
    assert resume(run, iterations=further).iterations == further
    assert learning_curve(run)[: len(curve)] == curve


def test_a_stored_config_without_a_checkpoint_gets_no_newer_defaults(tmp_path):
    stored = ROOT / "tests/runs/format-1/armac"
    shutil.copy(stored / "config.yaml", tmp_path)
    expected = read_json(stored / "summary.json")["exploitability"]
    assert resume(tmp_path).exploitability == pytest.approx(expected, abs=1e-5)
    assert "pot_and_deck: false" in (tmp_path / "config.yaml").read_text()


def test_a_total_that_was_not_counted_from_the_start_stays_empty(tmp_path):
    run = shutil.copytree(ROOT / "tests/runs/format-1/nfsp", tmp_path / "run")
    before = metrics(run)[-1]
    resume(run, iterations=4)
    after = metrics(run)[-1]
    assert int(after["cost/forward_passes"]) > int(before["cost/forward_passes"])
    assert after["cost/cpu_seconds"] == ""


def test_a_tensorboard_that_is_open_shows_repeated_steps_once(tmp_path, monkeypatch):
    train(tiny("nfsp", iterations=2), out=tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(Recorder, "checkpoint", lambda self: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            resume(tmp_path, iterations=6)
    watching = plugin_event_accumulator.EventAccumulator(str(tmp_path)).Reload()
    resume(tmp_path)
    points = watching.Reload().Tensors("exploitability/by_episodes")
    assert [point.step for point in points] == [0, 1_000, 2_000, 3_000]
