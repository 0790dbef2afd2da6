"""`ray up`, `ray submit` and `ray job submit`, over ssh, on hosts in namespaces of their own."""

import contextlib
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import yaml

from tests.helpers import ROOT, policy_bytes, read_json, tiny, wait_until, write_config

HEAD = "192.0.2.10"
WORKER = "192.0.2.11"
HOSTS = {HEAD, WORKER}
GAME = "dark_hex(board_size=2)"
PATH = f"{Path(sys.executable).parent}:/usr/sbin:/usr/bin:/sbin:/bin"
NAMESPACES = ["unshare", "--net", "--mount", "--pid", "--fork", "--mount-proc", "--kill-child"]
# Ray would otherwise report to its makers that reporting is off.
NO_REPORTS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/"}
BLAS_VARIABLES = "OPENBLAS_", "MKL_", "NVPL_"
# These last long enough for a host to be killed in the middle of them.
SHARDED = tiny("mmd-sharded", iterations=200, evaluate_every=50, checkpoint_every=0.5)
SWEPT = {"game": "kuhn_poker", "algorithm": "nfsp", "seed": 0, "iterations": 1_500}
SWEEP = {
    "games": ["kuhn_poker"],
    "base": {"algorithm": "nfsp", "iterations": 1_500},
    "variants": {f"every-{seconds}": {"checkpoint_every": seconds} for seconds in (1, 2, 3)},
    "seeds": 1,
}


class Laptop:
    def __init__(self, folder, pid):
        self.folder, self.pid, self.project = folder, pid, folder / "project"

    def command(self, *args):
        variables = NO_REPORTS | {"PATH": PATH, "HOME": self.folder / "home"}
        enter = ["nsenter", "-t", self.pid, "--net", "--mount", "--pid"]
        env = ["env", "-i", "-C", self.project, *(f"{k}={v}" for k, v in variables.items())]
        return [*map(str, (*enter, *env, "ray", *args))]

    def ray(self, *args):
        options = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True}
        result = subprocess.run(self.command(*args), timeout=300, **options)
        assert result.returncode == 0, result.stdout[-4000:] + result.stderr[-4000:]
        return result.stdout

    def start(self, *args):
        return subprocess.Popen(self.command(*args), stdin=subprocess.DEVNULL)

    def worker_host(self):
        """The first process of the second host. The others are its descendants."""
        [host] = [
            child
            for namespace in psutil.Process(self.pid).children()
            for child in namespace.children()
            if child.cmdline()[-2:] == ["worker", WORKER]
        ]
        return host

    def fetch(self, run):
        self.ray("rsync-down", "cluster/local.yaml", f"~/psro-nfsp/runs/{run}/", f"{run}/")
        return self.project / run


def copy_project(project, key):
    """The checkout as a user edits it. Only installation differs, as the hosts have no network."""
    launcher = yaml.safe_load((ROOT / "cluster/local.yaml").read_text())
    project.mkdir()
    for name in "cluster", *launcher["file_mounts"].values():
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, project / name)
    for name in "nfsp", "psro":
        write_config(project / f"configs/{name}.yaml", tiny(name, workers=None, nodes=2))
    write_config(project / "configs/sharded.yaml", SHARDED | {"workers": None, "nodes": 2})
    write_config(project / "configs/sweep.yaml", SWEEP)

    launcher["auth"] = {"ssh_user": "root", "ssh_private_key": str(key)}
    # The hosts must round as this process does, in which the reference runs are trained.
    rounding = {
        name: value for name, value in os.environ.items() if name.startswith(BLAS_VARIABLES)
    }
    variables = NO_REPORTS | rounding | {"PATH": PATH, "PYTHONPATH": "~/psro-nfsp"}
    exports = "export " + " ".join(f"{name}={value}" for name, value in variables.items())
    launcher["setup_commands"] = [f"echo {shlex.quote(exports)} > ~/.bashrc"]
    (project / "cluster/local.yaml").write_text(yaml.safe_dump(launcher))


@pytest.fixture(scope="module")
def laptop(tmp_path_factory):
    if os.geteuid() != 0:
        pytest.skip("making network namespaces needs root")
    for tool in "ip", "nsenter", "rsync", "ssh", "sshd", "unshare":
        if not shutil.which(tool, path=PATH):
            pytest.skip(f"needs {tool}")
    folder = tmp_path_factory.mktemp("hosts")
    script = ["bash", Path(__file__).with_name("hosts.sh"), folder, ROOT]
    with subprocess.Popen([*NAMESPACES, *script], env={"PATH": PATH}) as hosts:
        try:
            wait_until(lambda: (folder / "ready").exists() or hosts.poll() is not None)
            [shell] = psutil.Process(hosts.pid).children()
            laptop = Laptop(folder, shell.pid)
            copy_project(laptop.project, folder / "key")
            laptop.ray("up", "-y", "cluster/local.yaml")
            yield laptop
            laptop.ray("down", "-y", "cluster/local.yaml")
        finally:
            hosts.kill()  # and with it, every process in its namespaces


def assert_finished_on_both_hosts(run, reference):
    assert read_json(run / "summary.json")["iterations"] == 6
    assert {actor["address"] for actor in read_json(run / "actors.json")} == HOSTS
    assert policy_bytes(run) == policy_bytes(reference)


@pytest.mark.slow
def test_ray_submit(laptop, undisturbed):
    submit = "submit", "cluster/local.yaml", "cluster/submit.py", "--"
    flags = "--game", "dark_hex[board_size=2]", "--iterations", "4", "--out", "runs/submitted"
    laptop.ray(*submit, "configs/psro.yaml", *flags)
    laptop.ray(*submit, "resume", "runs/submitted", "--iterations", "6")
    assert_finished_on_both_hosts(laptop.fetch("submitted"), undisturbed(tiny("psro", game=GAME)))


@pytest.mark.slow
def test_ray_job_submit(laptop, undisturbed):
    """Through a forwarded port, as the dashboard listens on the head's loopback alone."""
    listening = laptop.ray("exec", "cluster/local.yaml", "ss -Hltn sport = :8265")
    assert [word for word in listening.split() if word.endswith(":8265")] == ["127.0.0.1:8265"]

    forward = laptop.command("dashboard", "cluster/local.yaml")
    with subprocess.Popen(forward, stdin=subprocess.DEVNULL) as tunnel:
        try:
            ports = Path(f"/proc/{laptop.pid}/net/tcp")
            wait_until(lambda: f":{8265:04X} " in ports.read_text())
            job = "job", "submit", "--address", "http://127.0.0.1:8265", "--working-dir", "."
            train = "python", "-m", "psro_nfsp", "train", "configs/nfsp.yaml"
            out = laptop.folder / "home/psro-nfsp/runs/job"
            laptop.ray(*job, "--", *train, "--game", GAME, "--out", out)
        finally:
            for process in psutil.Process(tunnel.pid).children(recursive=True):
                process.kill()
    assert_finished_on_both_hosts(laptop.fetch("job"), undisturbed(tiny("nfsp", game=GAME)))


def crash_ray_on_the_worker_host(laptop):
    """Only sshd is left, as after a restart of the machine."""
    host = laptop.worker_host()
    for process in host.children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            if process.name() != "sshd":
                process.kill()


@pytest.mark.slow
def test_a_sweep_outlives_the_loss_of_a_host(laptop, undisturbed, capfd):
    """Each host has room for two of the three runs."""
    folder = laptop.folder / "head/psro-nfsp/runs/sweep"
    sweep = "python -m psro_nfsp sweep configs/sweep.yaml --address auto --out runs/sweep"
    with laptop.start("exec", "cluster/local.yaml", f"cd ~/psro-nfsp && {sweep}") as driver:
        wait_until(lambda: len(list(folder.rglob("metrics.csv"))) == 3 or driver.poll() is not None)
        crash_ray_on_the_worker_host(laptop)
    assert driver.returncode == 0
    assert "trying again" in capfd.readouterr().out
    runs = [summary.parent for summary in folder.rglob("summary.json")]
    assert [policy_bytes(run) for run in runs] == 3 * [policy_bytes(undisturbed(SWEPT))]


@pytest.mark.slow
def test_a_sharded_run_outlives_the_loss_of_a_host(laptop, undisturbed, capfd):
    """It first waits for the launcher to bring back the host that the test above has crashed."""
    run = laptop.folder / "head/psro-nfsp/runs/sharded"
    submit = "submit", "cluster/local.yaml", "cluster/submit.py", "--", "configs/sharded.yaml"
    with laptop.start(*submit, "--out", "runs/sharded") as driver:
        wait_until(lambda: (run / "policy.json").exists() or driver.poll() is not None)
        shards = [actor for actor in read_json(run / "actors.json") if actor["role"] == "Shard"]
        crash_ray_on_the_worker_host(laptop)
    assert driver.returncode == 0
    assert {shard["address"] for shard in shards} == HOSTS
    output = capfd.readouterr().out
    assert "1 of 2" in output and "going back" not in output, output[-3000:]
    assert policy_bytes(run) == policy_bytes(undisturbed(SHARDED))
