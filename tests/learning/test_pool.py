import dataclasses

import numpy as np
import pytest

from psro_nfsp.equilibrium.best_response import best_response
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.games.sequence_form import greedy, sequence_payoffs, uniform
from psro_nfsp.learning.memories.pool import Estimate, PayoffEntries, Pool
from psro_nfsp.simulation.tabular_rollouts import play_tables
from tests.helpers import plans_of, playing, random_tables


def test_estimates_are_unbiased(kuhn):
    """Small batches of unequal size from three behaviours, none of them the pair being valued."""
    rng = np.random.default_rng(0)
    behaviours = [playing(random_tables(kuhn, seed)) for seed in range(3)]
    valued = random_tables(kuhn, 9)
    plans = plans_of(kuhn, valued)
    samples = []
    for _ in range(3000):
        pool = Pool(kuhn.tree.layout)
        for behaviour, count in zip(behaviours, (10, 60, 30), strict=True):
            pool.add(play_tables(kuhn.tree, behaviour, count, rng))
        estimate = pool.estimate()
        value = estimate.payoffs.baseline[0] + plans[0] @ sequence_payoffs(
            kuhn.tree.layout, estimate.payoffs.entries[0], 0, plans
        )
        samples.append([*estimate.chance, value])

    truth = [*[1 / 6] * 30, evaluate_tables(kuhn.tree, valued).values[0]]
    error = np.std(samples, axis=0) / np.sqrt(len(samples))
    assert np.all(np.abs(np.mean(samples, axis=0) - truth) < 4 * error)
    assert error.max() < 0.02  # so that the bound above means something


def test_an_offset_in_the_payoffs_adds_no_noise(kuhn):
    shifted = dataclasses.replace(
        kuhn.tree, returns=kuhn.tree.returns + np.array([[1000.0], [-7.0]])
    )
    plain, offset = Pool(kuhn.tree.layout), Pool(kuhn.tree.layout)
    for pool, game in (plain, kuhn.tree), (offset, shifted):
        pool.add(play_tables(game, playing(random_tables(kuhn, 0)), 500, np.random.default_rng(0)))
    assert (
        np.abs(offset.estimate().payoffs.entries).max()
        < 3 * np.abs(plain.estimate().payoffs.entries).max()
    )
    assert offset.estimate().payoffs.baseline == pytest.approx([1000, -7], abs=2)


def test_unseen_endings_tell_nothing(leduc):
    pool = Pool(leduc.tree.layout)
    batch = play_tables(leduc.tree, playing(random_tables(leduc, 0)), 20, np.random.default_rng(0))
    pool.add(batch)
    assert set(np.flatnonzero(pool.estimate().chance)) == set(batch.terminals)
    assert set(np.flatnonzero(pool.estimate().payoffs.entries[0])) <= set(batch.terminals)


@pytest.mark.parametrize("player", [0, 1])
def test_targets_from_the_true_weights_give_the_best_response(leduc, player, monkeypatch):
    pool, tables = Pool(leduc.tree.layout), random_tables(leduc, 0)
    monkeypatch.setattr(
        pool,
        "estimate",
        lambda: Estimate(leduc.tree.chance, PayoffEntries.exact(leduc.tree), np.ones(2)),
    )
    plans = plans_of(leduc, tables)

    def value(response):
        profile = [response if p == player else tables[p] for p in (0, 1)]
        return evaluate_tables(leduc.tree, profile).values[player]

    found = greedy(leduc.trees[player], pool.targets(player, [plans], discount=1.0).advantages)
    assert value(found) == pytest.approx(value(best_response(leduc.tree, player, plans)), abs=1e-12)


def test_old_episodes_answer_a_new_opponent(kuhn):
    """Episodes of uniform play show that, if player 1 always passes, a jack gains 2 by betting."""
    pool, tables = Pool(kuhn.tree.layout), [uniform(tree) for tree in kuhn.trees]
    pool.add(play_tables(kuhn.tree, playing(tables), 5000, np.random.default_rng(0)))
    tables[1] = greedy(kuhn.trees[1], -kuhn.trees[1].actions.astype(float))
    targets = pool.targets(0, [plans_of(kuhn, tables)], discount=1.0)
    jack = kuhn.trees[0].sequences(kuhn.trees[0].infostates.index("0"))
    assert targets.advantages[list(jack)] == pytest.approx([-2, 0])
