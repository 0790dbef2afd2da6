"""A run on a head without CPUs, whose autoscaler starts fake nodes on this machine."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers import policy_bytes, read_json, tiny, write_config

# Ray's fake cluster runs `ray stop`, so it must see no processes but its own.
NAMESPACES = ["unshare", "--net", "--pid", "--fork", "--mount-proc", "--kill-child"]
PROGRAM = """
import subprocess, sys
from ray.cluster_utils import AutoscalingCluster

worker = {"resources": {"CPU": 1}, "node_config": {}, "min_workers": 0, "max_workers": 3}
AutoscalingCluster({"CPU": 0}, {"worker": worker}, autoscaler_v2=True).start()
subprocess.run([sys.executable, "-m", "psro_nfsp", *sys.argv[1:]], check=True)
"""


@pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("ip"), reason="needs root and ip")
def test_a_run_asks_for_a_node_for_each_shard(undisturbed, tmp_path):
    config = write_config(tmp_path / "run.yaml", tiny("mmd-sharded", workers=None))
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")  # or Ray asks cloud metadata services
    environment = os.environ | {
        "HOME": str(tmp_path),
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
    }
    script = 'mkdir -p /tmp/ray && mount -t tmpfs none /tmp/ray && ip link set lo up && "$@"; exit'
    train = ["train", config, "--address", "auto", "--out", tmp_path / "run"]
    command = [*NAMESPACES, "bash", "-c", script, "bash", sys.executable, "-c", PROGRAM, *train]
    subprocess.run(command, env=environment, check=True, timeout=600)

    actors = read_json(tmp_path / "run/actors.json")
    assert len({actor["node"] for actor in actors if actor["role"] == "Shard"}) == 2
    assert policy_bytes(tmp_path / "run") == policy_bytes(undisturbed(tiny("mmd-sharded")))
