"""Sharded learners, in one process. tests/distributed and tests/cluster run them on Ray."""

import shutil
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from psro_nfsp import InputError, resume, train
from psro_nfsp.algorithms.actor_critics import shards as shards_module
from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner
from psro_nfsp.algorithms.actor_critics.shard import Shard
from psro_nfsp.algorithms.actor_critics.shards import split_at_meetings
from psro_nfsp.distributed import nodes
from psro_nfsp.distributed.locality import keepers_on_other_nodes, share_out
from psro_nfsp.distributed.sizing import Needs, nodes_by_cpu
from psro_nfsp.games.factory import open_game
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.resolution import resolve
from tests.helpers import learning_curve, metrics, policy_bytes, started, tiny

SHARDED = "mmd-sharded", "nfsp-sharded", "psro-sharded"


def flat(networks):
    return np.concatenate([array.ravel() for each in networks for array in each.weights])


def own_running_means(algorithm):
    """[shards, weights]"""
    shards = [member.instance for member in algorithm.shards.team.members]
    return np.array([flat(shard.learners[0].running_means()) for shard in shards])


def test_the_policy_is_the_mean_of_the_shards_running_means():
    mmd = started(tiny("mmd-sharded", shards=3, sync_every=5))
    mmd.advance(4)
    own = own_running_means(mmd)
    assert np.ptp(own, axis=0).max() > 1e-3
    assert flat(mmd.policy().strategies) == pytest.approx(own.mean(axis=0), abs=1e-6)


def test_shards_go_on_from_the_mean_at_each_meeting_and_only_then(monkeypatch):
    weights_before_step = []
    improve = ActorCriticLearner.improve

    def noting(learner, seed):
        weights_before_step.append(np.concatenate([each.weights() for each in learner.trainers()]))
        improve(learner, seed)

    monkeypatch.setattr(ActorCriticLearner, "improve", noting)
    mmd = started(tiny("mmd-sharded", sync_every=3))
    for _ in range(7):
        mmd.advance()
    pairs = zip(weights_before_step[::2], weights_before_step[1::2], strict=True)
    # Round 0 has no episodes to learn from, so the shards first differ before round 2.
    assert [np.array_equal(*pair) for pair in pairs] == [1, 1, 0, 1, 0, 0, 1]


@pytest.mark.parametrize("name", ["mmd-sharded", "nfsp-sharded", "mmd"])
def test_where_the_calls_end_changes_nothing(name, undisturbed, monkeypatch, tmp_path):
    config = tiny(name, iterations=13, sync_every=5)
    one_at_a_time = undisturbed(config | {"evaluate_every": 1})
    rounds_in_calls = []
    train_shard = Shard.train

    def noting(shard, assignment, number, *others):
        if number == 0:
            rounds_in_calls.append(len(assignment.rounds))
        return train_shard(shard, assignment, number, *others)

    monkeypatch.setattr(Shard, "train", noting)
    monkeypatch.setattr(Shard.train, "__name__", "train")
    monkeypatch.setattr("psro_nfsp.runs.training.loop._MAX_CALL_SECONDS", 1e9)
    train(config | {"evaluate_every": 100}, out=tmp_path)
    assert rounds_in_calls == [1, 4, 5, 3]
    assert policy_bytes(tmp_path) == policy_bytes(one_at_a_time)


@pytest.mark.parametrize("budget", [{"samples": 150_000}, {"episodes": 31_000}], ids=str)
def test_a_run_of_long_calls_ends_at_the_same_iteration(budget, undisturbed):
    config = tiny("mmd-sharded", iterations=None, **budget)
    one_at_a_time, at_once = (undisturbed(config | {"evaluate_every": n}) for n in (1, 100))
    assert learning_curve(at_once)[-1] == learning_curve(one_at_a_time)[-1]


def test_rounds_are_split_before_each_meeting():
    assert split_at_meetings(range(8, 21), 5) == [
        range(8, 10),
        range(10, 15),
        range(15, 20),
        range(20, 21),
    ]
    assert split_at_meetings(range(10, 20), 10) == [range(10, 20)]


def test_adding_up_in_a_tree_gives_the_same_mean(monkeypatch):
    results = []
    for fan_in in 2, 8:
        monkeypatch.setattr(shards_module, "_FAN_IN", fan_in)
        mmd = started(tiny("mmd-sharded", shards=7))
        mmd.advance(3)
        results.append(flat(mmd.policy().strategies))
        assert mmd.context.episodes == 7_500
    assert results[0] == pytest.approx(results[1], abs=1e-7)


def test_each_episode_goes_to_one_shard_and_is_counted():
    mmd = started(tiny("mmd-sharded", shards=3))
    mmd.advance()
    seen = [member.instance.learners[0].waiting for member in mmd.shards.team.members]
    assert [sum(map(len, batches)) for batches in seen] == [834, 833, 833]
    assert mmd.context.episodes == 2_500
    assert mmd.context.samples == sum(batch.decisions for batches in seen for batch in batches)
    assert not np.array_equal(seen[1][0].returns, seen[2][0].returns)


@pytest.mark.parametrize("name", SHARDED)
def test_a_sharded_run_resumes_exactly(undisturbed, name, tmp_path):
    train(tiny(name, iterations=2), out=tmp_path)
    resume(tmp_path, iterations=4)
    resume(tmp_path, iterations=6)
    assert policy_bytes(tmp_path) == policy_bytes(undisturbed(tiny(name)))
    assert learning_curve(tmp_path) == learning_curve(undisturbed(tiny(name)))
    files_per_checkpoint = 1 + tiny(name)["shards"]
    assert len(list((tmp_path / "checkpoints").iterdir())) == 2 * files_per_checkpoint


@pytest.mark.parametrize("damage", ["missing", "cut", "of another checkpoint"])
def test_a_damaged_shard_sends_the_run_to_the_checkpoint_before(
    undisturbed, damage, tmp_path, caplog
):
    train(tiny("nfsp-sharded", iterations=4, checkpoint_every=0), out=tmp_path)
    shard = tmp_path / "checkpoints/000000004.shard-1.safetensors"
    if damage == "missing":
        shard.unlink()
    elif damage == "cut":
        shard.write_bytes(shard.read_bytes()[:-9])
    else:
        shutil.copy(shard.with_name("000000003.shard-1.safetensors"), shard)
    resume(tmp_path, iterations=6)
    assert "falling back to 000000003.safetensors" in caplog.text
    assert policy_bytes(tmp_path) == policy_bytes(undisturbed(tiny("nfsp-sharded")))


@pytest.mark.parametrize(("source", "new"), [("mmd", "mmd-sharded"), ("mmd-sharded", "mmd")])
def test_a_warm_start_may_change_the_shards(undisturbed, source, new, tmp_path):
    folder = undisturbed(tiny(source))
    train(tiny(new, seed=9, iterations=1), init_from=folder, out=tmp_path)
    assert metrics(tmp_path)[0]["exploitability"] == metrics(folder)[-1]["exploitability"]


@pytest.mark.parametrize(
    "keys",
    [{"pipeline": {"levels": 2}}, {"warm_start": False}, {"episodes_per_iteration": 2}],
    ids=str,
)
def test_psros_other_settings_work_with_shards(keys):
    config = tiny("psro-sharded", game="kuhn_poker")
    psro = started(config | {"psro": config["psro"] | keys})
    for _ in range(4):
        psro.advance()
    assert min(psro.populations.sizes) > 2


@pytest.mark.slow
def test_shards_solve_kuhn_poker(tmp_path):
    keys = {"algorithm": "mmd", "game": "kuhn_poker", "shards": 2, "workers": 0}
    assert train(keys, episodes=10**6, out=tmp_path, progress=False).exploitability <= 0.02


def completed(game="phantom_ttt", cpus=16, **keys):
    return resolve(validate({"game": game} | keys), open_game(game), cpus).config


@pytest.mark.parametrize(
    ("keys", "shards"),
    [
        ({"samples": 1e7}, 1),
        ({"samples": 5e7}, 5),
        ({"samples": 5e7, "workers": 0}, 5),
        ({"samples": 5e7, "cpus": 2}, 2),
        ({"samples": 1e10, "algorithm": "mmd"}, 16),
        ({"samples": 1e10, "cpus": 1_000}, 1_000),
        ({"samples": 1e10, "shards": 64}, 64),
        ({"iterations": 10}, 1),
    ],
)
def test_the_default_shards_follow_the_budget_and_the_cpus_and_each_adds_its_episodes(keys, shards):
    config = completed(**keys)
    assert config.shards == shards
    assert config.settings.episodes_per_iteration == 512 * shards


@pytest.mark.parametrize(
    "keys",
    [
        {"game": "leduc_poker", "algorithm": "mmd"},
        {"nfsp": {"response": "dqn"}},
        {"nfsp": {"episodes_per_iteration": 512}},
    ],
    ids=str,
)
def test_other_runs_get_one_shard(keys):
    assert completed(samples=1e10, **keys).shards == 1


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"algorithm": "dcfr"}, "shards is 2, but only an actor-critic"),
        ({"nfsp": {"response": "dqn"}}, "only an actor-critic"),
        ({"algorithm": "psro", "psro": {"oracle": "ppo"}}, "only an actor-critic"),
    ],
)
def test_what_cannot_be_sharded_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        completed(shards=2, **keys)


def on_nodes(nodes):
    return [SimpleNamespace(node=node, number=number) for number, node in enumerate(nodes)]


@pytest.mark.parametrize(
    ("workers", "expected"),
    [("bbaaba", ["aa", "bb", "ba"]), ("cab", ["a", "b", "c"]), ("ab", ["", "", ""])],
)
def test_shards_get_even_shares_of_workers_from_their_own_nodes_first(workers, expected):
    shares = share_out(on_nodes(workers), on_nodes("abb"))
    assert ["".join(worker.node for worker in share) for share in shares] == expected
    numbers = [worker.number for share in shares for worker in share]
    assert len(numbers) == len(set(numbers))


@pytest.mark.parametrize("places", ["abab", "aab", "abcca"])
def test_a_backup_is_kept_on_another_node(places):
    keepers = keepers_on_other_nodes(on_nodes(places))
    assert all(places[keepers[owner]] != node for owner, node in enumerate(places))
    assert keepers_on_other_nodes(on_nodes("aaa")) == {}


def test_a_learner_moves_only_from_a_crowded_node_to_one_with_a_spare_cpu(monkeypatch):
    monkeypatch.setattr(nodes, "live_nodes", lambda: {"head": 0, "a": 2, "b": 4})
    cluster = nodes.Nodes()
    assert cluster.emptiest(Counter(a=1, b=1)) == "b"
    assert cluster.has_room_elsewhere("a", Counter(a=3, b=3))
    assert not cluster.has_room_elsewhere("a", Counter(a=3, b=4))
    assert not cluster.has_room_elsewhere("a", Counter(a=2, b=0))


@pytest.mark.parametrize(("cpus", "workers"), [(2, 0), (15, 0), (16, 8), (100, 8)])
def test_shards_get_workers_only_if_there_is_a_spare_cpu_for_each(cpus, workers):
    needs = Needs(learners=0, parallel_tasks=5, shards=8)
    assert needs.default_workers(cpus, nodes=1) == workers


@pytest.mark.parametrize(("shards", "on_the_small_node"), [(2, 0), (8, 1), (16, 2)])
def test_a_node_gets_shards_in_proportion_to_its_cpus(shards, on_the_small_node):
    assert nodes_by_cpu({"small": 2, "large": 14})[:shards].count("small") == on_the_small_node


@pytest.mark.parametrize("algorithm", ["nfsp", "psro", "mmd"])
def test_shards_get_their_own_values_unless_the_user_sets_others(algorithm):
    one, eight = (completed(algorithm=algorithm, shards=shards) for shards in (1, 8))
    assert eight.sync_every == 10
    assert eight.settings.actor_critic.weight_decay < one.settings.actor_critic.weight_decay / 2
    own = {algorithm: {"growth": 0.5, "actor_critic": {"entropy_halve_after": None}}}
    chosen = completed(algorithm=algorithm, shards=8, **own).settings
    assert (chosen.growth, chosen.actor_critic.entropy_halve_after) == (0.5, None)
