"""Nodes that leave and join in the middle of a run, all on loopback."""

import os
import subprocess
import sys
import time

import pytest
import ray
from ray.cluster_utils import Cluster

from psro_nfsp import train
from psro_nfsp.distributed.futures import gather
from psro_nfsp.distributed.private_ray import loopback_only
from psro_nfsp.distributed.startup import open_placement
from psro_nfsp.runs.logs.recorder import Recorder
from tests.helpers import learning_curve, policy_bytes, read_json, tiny, wait_until


@pytest.fixture(scope="module")
def cluster():
    quick = {"health_check_initial_delay_ms": 0, "health_check_period_ms": 500}
    head = {"num_cpus": 1, "include_dashboard": False, "_system_config": quick}
    with loopback_only():
        cluster = Cluster(initialize_head=True, head_node_args=head)
        ray.init(cluster.address)
        yield cluster
        ray.shutdown()
        cluster.shutdown()


def before_each_iteration(monkeypatch, act):
    note_actors = Recorder.note_actors

    def noting(recorder, actors):
        note_actors(recorder, actors)
        act(recorder.algorithm)

    monkeypatch.setattr(Recorder, "note_actors", noting)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nfsp", "psro", "psro-live"])
def test_removing_a_node_changes_nothing(cluster, undisturbed, name, tmp_path, monkeypatch, caplog):
    reference, node = undisturbed(tiny(name)), cluster.add_node(num_cpus=1)

    def remove(algorithm):
        if algorithm.context.iteration == 3 and node in cluster.worker_nodes:
            assert node.node_id in {actor["node"] for actor in read_json(tmp_path / "actors.json")}
            cluster.remove_node(node, allow_graceful=False)

    before_each_iteration(monkeypatch, remove)
    train(tiny(name, workers=2, nodes=2, checkpoint_every=0), out=tmp_path)
    assert "going back to the last checkpoint" in caplog.text
    assert policy_bytes(tmp_path) == policy_bytes(reference)
    assert learning_curve(tmp_path) == learning_curve(reference)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mmd-sharded", "psro-sharded"])
def test_a_lost_node_costs_only_its_shards_work_and_a_new_one_takes_it_over(
    cluster, undisturbed, name, tmp_path, monkeypatch, caplog
):
    config = tiny(name, iterations=8, evaluate_every=1)
    reference, node = undisturbed(config), cluster.add_node(num_cpus=1)
    joined = []

    def remove_and_add(algorithm):
        placement, [team] = algorithm.context.placement, algorithm.teams
        if algorithm.context.iteration == 3:
            assert node.node_id in {member.node for member in team.team.members}
            cluster.remove_node(node, allow_graceful=False)
        if algorithm.context.iteration == 6:
            joined.append(cluster.add_node(num_cpus=1))
            wait_until(lambda: placement.refresh() and joined[0].node_id in placement.nodes.cpus)

    before_each_iteration(monkeypatch, remove_and_add)
    train(config | {"workers": None, "nodes": 2, "checkpoint_every": 1e6}, out=tmp_path)
    cluster.remove_node(joined[0], allow_graceful=False)
    assert "1 of 2 learners will repeat" in caplog.text
    assert "going back" not in caplog.text
    shards = [actor for actor in read_json(tmp_path / "actors.json") if actor["role"] == "Shard"]
    assert shards[-1]["node"] == joined[0].node_id
    assert policy_bytes(tmp_path) == policy_bytes(reference)
    assert learning_curve(tmp_path) == learning_curve(reference)


@pytest.mark.slow
def test_a_node_that_joins_is_put_to_work(cluster, undisturbed, tmp_path, monkeypatch):
    reference, joined = undisturbed(tiny("nfsp")), []

    def join(algorithm):
        if algorithm.context.iteration == 2:
            joined.extend([cluster.add_node(num_cpus=1).node_id, algorithm.rollouts])
            deadline = time.monotonic() + 120
            while len(algorithm.rollouts.workers) < 2 and time.monotonic() < deadline:
                time.sleep(0.1)
                algorithm.context.placement.refresh()

    before_each_iteration(monkeypatch, join)
    train(tiny("nfsp", workers=None), out=tmp_path)
    node, rollouts = joined
    assert len(rollouts.workers) == 2
    last = read_json(tmp_path / "actors.json")[-1]
    assert (last["role"], last["node"]) == ("RolloutWorker", node)
    assert policy_bytes(tmp_path) == policy_bytes(reference)


def test_actors_that_reserve_no_cpu_start_on_their_node(cluster):
    """Ray would put each on a random node, and only the driver's node has the run's folder."""

    class Probe:
        def node(self):
            return ray.get_runtime_context().get_node_id()

    other = cluster.add_node(num_cpus=1)
    with open_placement(workers=None, nodes=2, nodes_timeout=60) as placement:
        placement.reserve()
        helpers = placement.start_beside_driver(6, Probe)
        nodes = gather(helper.submit(Probe.node) for helper in helpers)
    cluster.remove_node(other, allow_graceful=False)
    assert set(nodes) == {cluster.head_node.node_id}


def test_another_version_of_ray_gets_one_message_and_leaves_no_folder(cluster, tmp_path):
    program = "import ray; ray.__version__ = '2.0.0'; import psro_nfsp.__main__"
    flags = ["--game", "kuhn_poker", "--address", cluster.address, "--out", tmp_path / "run"]
    command = [sys.executable, "-c", program, "train", *flags]
    environment = os.environ | {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert result.returncode == 2
    assert f"Ray: {ray.__version__}" in result.stderr
    assert "Ray: 2.0.0" in result.stderr
    assert "Traceback" not in result.stderr
    assert not (tmp_path / "run").exists()
