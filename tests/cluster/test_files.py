"""The launcher files, checked offline."""

import re
import runpy
import shutil
import subprocess

import pytest
import yaml
from ray.autoscaler._private.util import prepare_config, validate_config

from tests.helpers import ROOT


@pytest.mark.parametrize("name", ["local", "aws", "gcp"])
def test_a_launcher_file_is_valid_and_safe(name):
    config = prepare_config(yaml.safe_load((ROOT / f"cluster/{name}.yaml").read_text()))
    validate_config(config)
    commands = str([value for key, value in config.items() if key.endswith("commands")])
    assert re.findall(r"--dashboard-host=([\d.]+)", commands) == ["127.0.0.1"]
    assert "ray-wheels" not in commands
    assert config.get("auth_mode", "token") == "token"
    assert all((ROOT / path).exists() for path in config["file_mounts"].values())


@pytest.mark.parametrize("name", ["local", "aws", "gcp"])
@pytest.mark.parametrize("has_gpu", [False, True])
def test_only_a_node_with_a_gpu_installs_torch_for_cuda(name, has_gpu, tmp_path):
    launcher = yaml.safe_load((ROOT / f"cluster/{name}.yaml").read_text())
    [install] = [command for command in launcher["setup_commands"] if command.startswith("make")]
    (tmp_path / "psro-nfsp").symlink_to(ROOT)
    (tmp_path / "make").symlink_to(shutil.which("make"))
    if has_gpu:
        (tmp_path / "nvidia-smi").touch(mode=0o755)
    dry_run = [shutil.which("bash"), "-c", f"{install} --dry-run VENV={tmp_path}/venv"]
    environment = {"HOME": tmp_path, "PATH": tmp_path}
    commands = subprocess.check_output(dry_run, env=environment, text=True)
    assert "pip install" in commands
    assert ("/whl/cpu" in commands) != has_gpu


def test_the_rayjob_and_dockerfile_match_the_project():
    _, job = yaml.safe_load_all((ROOT / "cluster/rayjob.yaml").read_text())
    cluster = job["spec"]["rayClusterSpec"]
    assert f"ray=={cluster['rayVersion']}\n" in (ROOT / "constraints.txt").read_text()
    assert cluster["authOptions"]["mode"] == "token"
    assert cluster["headGroupSpec"]["rayStartParams"]["dashboard-host"] == "0.0.0.0"
    paths = re.findall(r"configs/\S+", job["spec"]["entrypoint"])
    for sources in re.findall(r"^COPY (.*) \S+$", (ROOT / "cluster/Dockerfile").read_text(), re.M):
        paths += sources.split()
    assert len(paths) > 5
    assert all((ROOT / path).exists() for path in paths)


def test_submit_turns_brackets_into_parentheses_in_games_only():
    command = runpy.run_path(str(ROOT / "cluster/submit.py"))["command"]
    arguments = ["--game", "a[b=c[d=1]]", "--set", "psro.dqn.hidden=[8,8]"]
    assert command(arguments)[3:] == [
        *["train", "--address", "auto"],
        *["--game", "a(b=c(d=1))", "--set", "psro.dqn.hidden=[8,8]"],
    ]
