"""A run on a head without CPUs, whose autoscaler starts fake nodes on this machine."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ray.autoscaler._private.fake_multi_node.node_provider import (
    FAKE_HEAD_NODE_ID,
    FakeMultiNodeProvider,
)

from tests.helpers import COMMAND, policy_bytes, read_json, tiny, write_config

# The cluster has only loopback, and all its processes end with the script.
NAMESPACES = ["unshare", "--net", "--pid", "--fork", "--mount-proc", "--kill-child"]
SCRIPT = """
set -e
mkdir -p /tmp/ray
mount -t tmpfs none /tmp/ray
ip link set lo up
ray start --head --num-cpus=0 --include-dashboard=false --autoscaling-config=cluster.yaml
"$@" || { tail -n 20 /tmp/ray/session_latest/logs/monitor.{log,err}; exit 1; }
"""
COMMAND_LISTS = [
    "initialization",
    "setup",
    "head_setup",
    "worker_setup",
    "head_start_ray",
    "worker_start_ray",
]
CLUSTER = {
    "cluster_name": "fake",
    "max_workers": 3,
    "provider": {
        # Its own type needs a file of defaults that Ray's wheel lacks.
        "type": "external",
        "module": f"{FakeMultiNodeProvider.__module__}.FakeMultiNodeProvider",
        "head_node_id": FAKE_HEAD_NODE_ID,
        "launch_multiple": True,
        "use_node_id_as_ip": True,
        "disable_node_updaters": True,
        "disable_launch_config_check": True,
    },
    "auth": {},
    "file_mounts": {},
    "cluster_synced_files": [],
    **{f"{name}_commands": [] for name in COMMAND_LISTS},
    "head_node_type": "ray.head.default",
    "available_node_types": {
        "ray.head.default": {"resources": {"CPU": 0}, "node_config": {}, "max_workers": 0},
        "worker": {"resources": {"CPU": 1}, "node_config": {}, "min_workers": 0, "max_workers": 3},
    },
}
VARIABLES = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # or Ray looks for its address by an outside one
    "RAY_FAKE_CLUSTER": "1",
    "RAY_enable_autoscaler_v2": "1",
    "RAY_OVERRIDE_NODE_ID_FOR_TESTING": FAKE_HEAD_NODE_ID,
    "RAY_CLOUD_INSTANCE_ID": FAKE_HEAD_NODE_ID,
    "AUTOSCALER_UPDATE_INTERVAL_S": "1",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/",
}


@pytest.mark.slow
@pytest.mark.skipif(os.geteuid() != 0 or not shutil.which("ip"), reason="needs root and ip")
def test_a_run_asks_for_a_node_for_each_shard(undisturbed, tmp_path):
    write_config(tmp_path / "cluster.yaml", CLUSTER)
    write_config(tmp_path / "run.yaml", tiny("mmd-sharded", workers=None, nodes_timeout=240))
    (tmp_path / "ray_bootstrap_config.yaml").write_text("{}")  # or Ray asks cloud metadata services
    (tmp_path / ".ray").mkdir()
    (tmp_path / ".ray/auth_token").write_text(os.urandom(32).hex())
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    environment = os.environ | VARIABLES | {"HOME": str(tmp_path), "PATH": path}
    train = [*COMMAND, "train", "run.yaml", "--address", "auto", "--out", "run"]
    command = [*NAMESPACES, "bash", "-c", SCRIPT, "bash", *train]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, timeout=600)

    actors = read_json(tmp_path / "run/actors.json")
    assert len({actor["node"] for actor in actors if actor["role"] == "Shard"}) == 2
    assert policy_bytes(tmp_path / "run") == policy_bytes(undisturbed(tiny("mmd-sharded")))
