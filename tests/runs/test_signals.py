"""The driver as a real process that is signalled or killed."""

import os
import random
import signal
import subprocess
import time

import psutil
import pytest

from psro_nfsp import resume, train
from psro_nfsp.distributed.placement import LocalPlacement
from tests.helpers import (
    COMMAND,
    is_alive,
    learning_curve,
    policy_bytes,
    reached,
    tiny,
    wait_until,
    write_config,
)


def start(*args):
    options = {"stderr": subprocess.PIPE, "text": True, "start_new_session": True}
    return subprocess.Popen([*COMMAND, *map(str, args)], **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "iterations"), [("nfsp", 40), ("psro", 30), ("nfsp-live", 30), ("league", 60)]
)
def test_kill_9_at_random_moments_changes_nothing(undisturbed, name, iterations, tmp_path):
    """With a checkpoint each iteration, most of these moments fall inside a write."""
    config, run = tiny(name, iterations=iterations), tmp_path / "run"
    path = write_config(tmp_path / "run.yaml", config | {"checkpoint_every": 0})
    rng = random.Random(0)
    commands = [("train", path, "--out", run), ("resume", run), ("resume", run, "--workers", 1)]
    for stage, command in enumerate(commands, 1):
        with start(*command) as driver:
            wait_until(lambda stage=stage: reached(run, stage * iterations // 5))
            time.sleep(rng.uniform(0, 0.05))
            children = psutil.Process(driver.pid).children(recursive=True)
            driver.kill()
        assert driver.returncode == -signal.SIGKILL
    assert children
    # Left to themselves, Ray's agents would stay for a minute.
    wait_until(lambda: not any(map(is_alive, children)), seconds=30)
    resume(run, workers=0)
    assert policy_bytes(run) == policy_bytes(undisturbed(config))
    assert learning_curve(run) == learning_curve(undisturbed(config))
    assert not list(run.rglob("*.partial"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_says_how_to_resume(undisturbed, number, tmp_path):
    config, run = tiny("psro-exact", iterations=10_000, workers=1), tmp_path / "my run"
    with start("train", write_config(tmp_path / "run.yaml", config), "--out", run) as driver:
        wait_until(lambda: reached(run, 3))
        os.killpg(driver.pid, number)
        _, errors = driver.communicate(timeout=120)
    assert driver.returncode == 1
    assert f"psro-nfsp resume '{run}'" in errors
    assert "Traceback" not in errors

    [checkpoint] = (run / "checkpoints").iterdir()
    last = int(checkpoint.stem) + 2
    assert last >= 5
    resume(run, iterations=last, workers=0)
    assert learning_curve(run) == learning_curve(undisturbed(config | {"iterations": last}))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_first_signal_ends_a_wait_for_machines(number, tmp_path, monkeypatch):
    def wait_for_machines(*args, **keys):
        signal.raise_signal(number)
        pytest.fail("the wait went on")

    monkeypatch.setattr(LocalPlacement, "reserve", wait_for_machines)
    with pytest.raises(KeyboardInterrupt):
        train(tiny("nfsp"), out=tmp_path)
