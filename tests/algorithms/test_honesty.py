"""Sampled learners count every episode, and learn from nothing else."""

import dataclasses
import functools
import sys

import numpy as np
import pytest

from psro_nfsp import train
from psro_nfsp.algorithms.mccfr import tables as mccfr_tables
from psro_nfsp.algorithms.mccfr.compiled_traversal import CompiledTraverser
from psro_nfsp.algorithms.registry import ALGORITHMS, config_class
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.evaluation.config import ApproximateConfig
from psro_nfsp.evaluation.exploiter import train_response
from psro_nfsp.games.compiled.solver import CompiledSolver
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.simulator import Simulator
from psro_nfsp.learning.averages.imitation import imitate
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.resolution import resolve
from psro_nfsp.simulation.batched_rollouts import play_task
from psro_nfsp.simulation.tabular_rollouts import play_tables
from psro_nfsp.simulation.traversal import traverse
from tests.helpers import TINY, random_network, started, stepped, tiny

EXACT = "psro-exact", "xdo", "dcfr"
ON_A_LARGE_GAME = (
    *("mmd", "nfsp-actor-critic", "psro-actor-critic", "psro-plain-actor-critic"),
    *("mmd-sharded", "nfsp-sharded", "psro-sharded"),
    *("nfsp-live", "psro-live", "psro-ppo", "armac-live"),
    *("league", "respond"),
)
SAMPLED = {name: tiny(name) for name in TINY if name not in EXACT} | {
    f"{name} on a large game": tiny(name, game="phantom_ttt", simulator="auto", evaluation="none")
    for name in ON_A_LARGE_GAME
}


def replace_everywhere(monkeypatch, function, replacement):
    """In every module of ours that has imported the function."""
    for name, module in list(sys.modules.items()):
        if name.startswith("psro_nfsp") and vars(module).get(function.__name__) is function:
            monkeypatch.setattr(module, function.__name__, replacement)


@pytest.mark.parametrize("name", TINY)
def test_every_episode_is_counted(name, monkeypatch, tmp_path):
    counts = [(0, 0)]

    def counting(play, *args, **keys):
        batch = play(*args, **keys)
        counts.append((batch.terminals if play is traverse else len(batch), batch.decisions))
        return batch

    class Counting(CompiledTraverser):
        def traverse(self, *args):
            counts.append((found := super().traverse(*args))[2:])
            return found

    started(tiny(name))  # which imports its modules
    for play in play_tables, play_task, traverse:
        replace_everywhere(monkeypatch, play, functools.partial(counting, play))
    monkeypatch.setattr(mccfr_tables, "CompiledTraverser", Counting)
    # The episodes that measure a run's health are evaluation, and change no policy.
    result = train(tiny(name, health={"share": 0}), out=tmp_path, progress=False)
    assert [result.episodes, result.samples] == np.sum(counts, axis=0).tolist()


class SealedSimulator(Simulator):
    """Plays the true game, but gives no access to its rules."""

    def __init__(self, simulator, blind_tree):
        self._start = simulator.start
        self.survey = blind_tree or simulator.survey
        self.tree = blind_tree if simulator.tree else None

    def start(self, count):
        return self._start(count)

    def for_workers(self):
        return self


def blinded(game, monkeypatch):
    """The game with NaN for chance and payoffs or, if it is large, without its solver."""
    true_tree = game.tree
    if true_tree is None:
        return dataclasses.replace(
            game, simulator=SealedSimulator(game.simulator, None), solver=None
        )

    tree = dataclasses.replace(
        true_tree,
        chance=true_tree.chance * np.nan,
        returns=true_tree.returns * np.nan,
        histories=None,
    )
    tree.traversal_size = true_tree.traversal_size  # these two are only sizes
    tree.mean_decisions = true_tree.mean_decisions
    # Two loops step through the tree's arrays, and so they are simulators too.
    replace_everywhere(monkeypatch, play_tables, lambda _, *args: play_tables(true_tree, *args))
    monkeypatch.setattr(mccfr_tables, "CompiledTraverser", lambda _: CompiledTraverser(true_tree))
    simulator = SealedSimulator(game.simulator, tree)
    return dataclasses.replace(game, simulator=simulator, solver=CompiledSolver(tree))


def play_of(policy):
    """Numbers that differ if the policy does."""
    if policy.game.tree:
        return np.concatenate(policy.tables())
    [batch] = stepped(policy.game, policy.behaviours(), 200)
    return batch.steps["probability"]


def seeing_and_blind(config, monkeypatch):
    """How the policy plays after training on the game, and after training on its blinded form."""

    def trained_on(game):
        algorithm = started(config, game)
        for _ in range(4):
            algorithm.advance()
        return play_of(algorithm.policy())

    game = open_game(config["game"], config.get("simulator", "auto"))
    return trained_on(game), trained_on(blinded(game, monkeypatch))


@pytest.mark.parametrize("name", SAMPLED)
def test_sampled_learners_learn_from_episodes_alone(name, monkeypatch):
    assert np.array_equal(*seeing_and_blind(SAMPLED[name], monkeypatch))


def test_the_blinding_catches_a_solver_that_reads_the_payoffs(monkeypatch):
    assert not np.array_equal(*seeing_and_blind(tiny("dcfr"), monkeypatch))


def test_every_recipe_that_samples_is_among_those_tested():
    tested = set()
    for keys in SAMPLED.values():
        game = open_game(keys["game"], keys.get("simulator", "auto"))
        config = resolve(validate(keys), game).config
        tested.add((config.algorithm, config.settings.recipe.name))
    sampled = {
        (algorithm, recipe.name)
        for algorithm in ALGORITHMS
        for recipe in config_class(algorithm).recipes
        if recipe.name not in ("exact", "own_oracle", "ranges")  # the last is model-based
    }
    assert tested == sampled


def imitation_of(policy):
    return imitate(policy, [0], derive_seed(0), episodes=400).networks[0]


def response_to(response, policy):
    config = ApproximateConfig(response=response, episodes=400).with_defaults_for(policy.game)
    return train_response(policy.game, policy.behaviours(), 0, config, derive_seed(0))[-1].network


@pytest.mark.parametrize("game_name", ["leduc_poker", "phantom_ttt"])
@pytest.mark.parametrize(
    "learn",
    [imitation_of, *(functools.partial(response_to, name) for name in ("dqn", "actor_critic"))],
    ids=["imitation", "dqn", "actor-critic"],
)
def test_imitations_and_exploiters_learn_from_episodes_alone(learn, game_name, monkeypatch):
    def weights_learned_in(game):
        network = learn(Policy(game, [random_network(game, seed) for seed in (0, 1)]))
        return np.concatenate([array.ravel() for array in network.weights])

    game = open_game(game_name)
    seeing = weights_learned_in(game)
    assert np.array_equal(seeing, weights_learned_in(blinded(game, monkeypatch)))
