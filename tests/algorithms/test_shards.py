"""Sharded learners, in one process. tests/distributed and tests/cluster run them on Ray."""

from types import SimpleNamespace

import numpy as np
import pytest

from psro_nfsp import InputError, resume, train
from psro_nfsp.algorithms.actor_critics import sharded
from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner, LearnerRecipe
from psro_nfsp.algorithms.actor_critics.shards import ParameterServer, Shard
from psro_nfsp.algorithms.mmd.config import MMDConfig
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.locality import share_out
from psro_nfsp.distributed.sizing import Needs, nodes_by_cpu
from psro_nfsp.games.factory import open_game
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.resolution import resolve
from tests.helpers import learning_curve, metrics, policy_bytes, started, stepped, tiny

SHARDED = "mmd-sharded", "nfsp-sharded", "psro-sharded"


def flat(networks):
    return np.concatenate([array.ravel() for each in networks for array in each.weights])


def recipe_for(game, **keys):
    config = MMDConfig(actor_critic={"hidden": [16], **keys})
    return LearnerRecipe(
        ActorCriticLearner, PolicySpec.of(game, [0, 1], "cpu"), config, derive_seed(0)
    )


def step_on(server, shards, batches):
    publications = [server.publish()]
    for shard, batch in zip(shards, batches, strict=True):
        shard.observe([batch])
    server.step([shard.gradients(publications, derive_seed(0)) for shard in shards])


def test_shards_that_see_the_same_episodes_learn_what_one_learner_does(leduc):
    recipe = recipe_for(leduc)
    alone = recipe.build()
    server = ParameterServer(recipe, 0)
    shards = [Shard(leduc, [recipe]) for _ in range(2)]
    for batch in stepped(leduc, Policy.uniform(leduc).behaviours(), 5_000):
        alone.observe([batch])
        alone.improve(derive_seed(0))
        step_on(server, shards, [batch, batch])
    assert np.array_equal(flat(server.running_means()), flat(alone.running_means()))


def test_the_step_is_the_mean_of_those_that_each_shard_would_take(leduc):
    recipe = recipe_for(leduc, optimizer="sgd", learning_rate=1.0)
    batches = stepped(leduc, Policy.uniform(leduc).behaviours(), 3_000)
    own_results = []
    for batch in batches:
        alone = recipe.build()
        alone.observe([batch])
        own_results.append(flat([alone.learn(derive_seed(0))[0].networks["actor"]]))
    server = ParameterServer(recipe, 0)
    step_on(server, [Shard(leduc, [recipe]) for _ in batches], batches)
    together = flat([server.publish().networks[0]["actor"]])
    assert together == pytest.approx(np.mean(own_results, axis=0), abs=1e-6)
    assert np.abs(together - own_results[0]).max() > 1e-4


def test_a_round_that_is_split_weighs_each_part_by_its_decisions(leduc):
    recipe = recipe_for(leduc, batch_size=1)
    server = ParameterServer(recipe, 0)
    large, small = stepped(leduc, Policy.uniform(leduc).behaviours(), 1_003)

    def critic_gradient(batches):
        shard = Shard(leduc, [recipe])
        shard.observe(batches)
        [[_, critic]] = shard.gradients([server.publish()], derive_seed(0))
        return critic.total / critic.weight

    alone = critic_gradient([large])
    assert np.linalg.norm(critic_gradient([large, small]) - alone) < 0.1 * np.linalg.norm(alone)


def test_adding_up_in_groups_changes_only_the_rounding(monkeypatch):
    keys = {"episodes_per_iteration": 500, "actor_critic": {"hidden": [8], "optimizer": "sgd"}}
    results = []
    for fan_in in 2, 8:
        monkeypatch.setattr(sharded, "_FAN_IN", fan_in)
        mmd = started(tiny("mmd", shards=5, mmd=keys))
        before = flat(mmd.policy().strategies)
        mmd.advance()
        results.append(flat(mmd.policy().strategies) - before)
    assert results[0] == pytest.approx(results[1], abs=1e-7)
    assert np.abs(results[0]).max() > 1e-5


def test_each_episode_goes_to_one_shard_and_is_counted(monkeypatch):
    seen = []
    observe = Shard.observe
    monkeypatch.setattr(Shard, "observe", lambda *args: seen.append(args[1]) or observe(*args))
    mmd = started(tiny("mmd-sharded", shards=3))
    mmd.advance()
    assert [sum(map(len, batches)) for batches in seen] == [833, 833, 834]
    assert mmd.context.episodes == 2_500
    assert mmd.context.samples == sum(batch.decisions for batches in seen for batch in batches)
    assert not np.array_equal(seen[0][0].returns, seen[1][0].returns)


@pytest.mark.parametrize("name", SHARDED)
def test_a_sharded_run_resumes_exactly(undisturbed, name, tmp_path):
    train(tiny(name, iterations=2), out=tmp_path)
    resume(tmp_path, iterations=4)
    resume(tmp_path, iterations=6)
    assert policy_bytes(tmp_path) == policy_bytes(undisturbed(tiny(name)))
    assert learning_curve(tmp_path) == learning_curve(undisturbed(tiny(name)))
    files_per_checkpoint = 1 + tiny(name)["shards"]
    assert len(list((tmp_path / "checkpoints").iterdir())) == 2 * files_per_checkpoint


@pytest.mark.parametrize("damage", ["missing", "cut"])
def test_a_damaged_shard_sends_the_run_to_the_checkpoint_before(
    undisturbed, damage, tmp_path, caplog
):
    train(tiny("nfsp-sharded", iterations=4, checkpoint_every=0), out=tmp_path)
    shard = tmp_path / "checkpoints/000000004.shard-1.safetensors"
    if damage == "missing":
        shard.unlink()
    else:
        shard.write_bytes(shard.read_bytes()[:-9])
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


def test_shards_solve_kuhn_poker(tmp_path):
    keys = {"algorithm": "mmd", "game": "kuhn_poker", "shards": 2, "workers": 0}
    assert train(keys, episodes=10**6, out=tmp_path, progress=False).exploitability <= 0.02


def completed(game="phantom_ttt", **keys):
    return resolve(validate({"game": game} | keys), open_game(game)).config


@pytest.mark.parametrize(
    ("keys", "shards"),
    [
        ({"samples": 1e7}, 1),
        ({"samples": 5e7}, 2),
        ({"samples": 1e10, "algorithm": "mmd"}, 4),
        ({"samples": 1e10, "shards": 64}, 64),
        ({"iterations": 10}, 1),
    ],
)
def test_the_default_shards_follow_the_budget_and_each_adds_its_episodes(keys, shards):
    config = completed(**keys)
    assert config.shards == shards
    assert config.settings.episodes_per_iteration == 512 * shards


@pytest.mark.parametrize(
    "keys",
    [
        {"game": "leduc_poker", "algorithm": "mmd"},
        {"nfsp": {"response": "dqn"}},
        {"nfsp": {"episodes_per_iteration": 512}},
        {"nfsp": {"actor_critic": {"updates": 2}}},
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
        ({"nfsp": {"actor_critic": {"updates": 2}}}, "actor_critic.updates has to be 1"),
        ({"nfsp": {"average": {"updates": 2}}}, "average.updates has to be 1"),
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


@pytest.mark.parametrize(("cpus", "workers"), [(2, 0), (15, 0), (16, 8), (100, 8)])
def test_shards_get_workers_only_if_there_is_a_spare_cpu_for_each(cpus, workers):
    needs = Needs(learners=1, helper_roles=1, parallel_tasks=5, shards=8)
    assert needs.default_workers(cpus, nodes=1) == workers


@pytest.mark.parametrize(("shards", "on_the_small_node"), [(2, 0), (8, 1), (16, 2)])
def test_a_node_gets_shards_in_proportion_to_its_cpus(shards, on_the_small_node):
    assert nodes_by_cpu({"small": 2, "large": 14})[:shards].count("small") == on_the_small_node


@pytest.mark.parametrize("algorithm", ["nfsp", "psro", "mmd"])
def test_shards_replace_growth_and_shorten_the_entropy_bonus(algorithm):
    one, eight = (completed(algorithm=algorithm, shards=shards).settings for shards in (1, 8))
    assert one.growth > 0 == eight.growth
    assert eight.actor_critic.entropy_halve_after < one.actor_critic.entropy_halve_after / 2
    own = {algorithm: {"growth": 0.5, "actor_critic": {"entropy_halve_after": None}}}
    chosen = completed(algorithm=algorithm, shards=8, **own).settings
    assert (chosen.growth, chosen.actor_critic.entropy_halve_after) == (0.5, None)
