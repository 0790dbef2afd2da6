"""`ray up`, `ray submit` and `ray job submit`, over ssh, on hosts in namespaces of their own."""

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

HOSTS = {"192.0.2.10", "192.0.2.11"}
GAME = "dark_hex(board_size=2)"
PATH = f"{Path(sys.executable).parent}:/usr/sbin:/usr/bin:/sbin:/bin"
NAMESPACES = ["unshare", "--net", "--mount", "--pid", "--fork", "--mount-proc", "--kill-child"]
# Ray would otherwise report to its makers that reporting is off.
NO_REPORTS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/"}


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

    launcher["auth"] = {"ssh_user": "root", "ssh_private_key": str(key)}
    variables = NO_REPORTS | {"PATH": PATH, "PYTHONPATH": "~/psro-nfsp"}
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


def test_ray_submit(laptop, undisturbed):
    submit = "submit", "cluster/local.yaml", "cluster/submit.py", "--"
    flags = "--game", "dark_hex[board_size=2]", "--iterations", "4", "--out", "runs/submitted"
    laptop.ray(*submit, "configs/psro.yaml", *flags)
    laptop.ray(*submit, "resume", "runs/submitted", "--iterations", "6")
    assert_finished_on_both_hosts(laptop.fetch("submitted"), undisturbed(tiny("psro", game=GAME)))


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
