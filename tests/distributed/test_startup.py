"""A local run, watched from outside."""

import os
import re
import shutil
import subprocess

import psutil
import pytest
import ray

from psro_nfsp.distributed.placement import ActorLostError
from psro_nfsp.distributed.ray_future import RayFuture
from psro_nfsp.distributed.ray_placement import RayPlacement
from tests.helpers import COMMAND, cli, is_alive, policy_bytes, tiny, wait_until, write_config


@pytest.mark.skipif(not shutil.which("strace"), reason="needs strace")
def test_a_local_run_uses_loopback_only(tmp_path):
    """Nor does it join the cluster that RAY_ADDRESS names, or need anything in the home folder."""
    trace, config = tmp_path / "trace", write_config(tmp_path / "run.yaml", tiny("psro"))
    calls = "trace=connect,bind,sendto,sendmsg,sendmmsg"
    strace = ["strace", "-f", "--seccomp-bpf", "-s0", "-e", calls, "-o", trace]
    environment = {k: v for k, v in os.environ.items() if not k.startswith("RAY_")}
    environment |= {"RAY_ADDRESS": "127.0.0.1:9", "HOME": str(tmp_path)}
    train = [*COMMAND, "train", config, "--workers", "1", "--out", tmp_path / "run"]
    subprocess.run([*strace, *train], env=environment, check=True, timeout=300)

    text = trace.read_text()
    addresses = set(re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]+)"', text))
    assert addresses
    assert addresses <= {"127.0.0.1", "::1", "::ffff:127.0.0.1"}
    assert "htons(9)" not in text


@pytest.mark.skipif(not shutil.which("taskset"), reason="needs taskset")
def test_one_cpu_is_enough_and_no_process_is_left(undisturbed, tmp_path):
    config = write_config(tmp_path / "run.yaml", tiny("psro", workers=None))
    one_cpu = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
    command = [*one_cpu, *COMMAND, "train", config, "--out", tmp_path / "run"]
    with subprocess.Popen(command) as driver:
        wait_until(lambda: (tmp_path / "run/actors.json").exists() or driver.poll() is not None)
        started = psutil.Process(driver.pid).children(recursive=True)
    assert driver.returncode == 0
    assert len(started) > 4
    assert not any(map(is_alive, started))
    assert policy_bytes(tmp_path / "run") == policy_bytes(undisturbed(tiny("psro")))


def test_a_first_run_under_uv_uploads_nothing_and_says_nothing_of_tokens(tmp_path):
    """Ray looks for a parent process whose command begins with `uv run`."""
    config = write_config(tmp_path / "run.yaml", tiny("nfsp", workers=1))
    (tmp_path / "run").write_text('"$@"; exit')
    with (tmp_path / "large").open("wb") as file:
        file.truncate(2**30)
    command = ["uv", "run", *COMMAND, "train", config, "--out", "out"]
    options = {"cwd": tmp_path, "env": os.environ | {"HOME": str(tmp_path)}, "timeout": 300}
    result = subprocess.run(command, executable="bash", capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    assert (tmp_path / ".ray/auth_token").exists()
    assert "token" not in result.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--workers", "9999"], r"cannot start 9999 workers.*this machine has \d+"),
        (["--address", "127.0.0.1:9"], "cannot join a Ray cluster at '127.0.0.1:9'"),
        (["--address", "head"], "HOST:PORT"),
        (["--set", "nodes=2"], "add --address"),
    ],
)
def test_an_impossible_place_fails_before_ray_starts(flags, message, tmp_path):
    result = cli("train", "--game", "kuhn_poker", *flags, "--out", tmp_path / "run")
    assert result.returncode == 2
    assert re.search(message, result.stderr)
    assert "Traceback" not in result.stderr
    assert not (tmp_path / "run").exists()


def test_work_that_outlasts_its_run_does_not_start_ray_again(monkeypatch):
    monkeypatch.setattr(ray, "init", lambda *args, **kwargs: pytest.fail("Ray was started"))
    future = RayFuture(reference=None, check_health=lambda: None)
    for call in future.result, future.wait, lambda: RayPlacement(1, "cpu").put(0):
        with pytest.raises(ActorLostError, match="has been stopped"):
            call()
