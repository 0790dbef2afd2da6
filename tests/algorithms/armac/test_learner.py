"""ARMAC's estimates against exact ones, and its lambda where one head is plainly better."""

from dataclasses import replace

import numpy as np
import pytest

from psro_nfsp.algorithms.armac.actor_critic import Estimates
from psro_nfsp.algorithms.armac.config import ARMACConfig, MixingConfig
from psro_nfsp.algorithms.armac.decisions import Decisions
from psro_nfsp.algorithms.armac.learner import ARMACLearner
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.games.sequence_form import realization_plan, sequence_payoffs, uniform
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.behaviour import BehaviourPolicy, Grid
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.two_heads.heads import HeadOutputs
from tests.helpers import immediate_regrets, plans_of, random_tables, stepped


def learner_of(game, **mixing):
    config = ARMACConfig(mixing=MixingConfig(warm_up=0, **mixing))
    return ARMACLearner(LearnerSpec.of(game, 0, "cpu"), config, derive_seed(0))


def explore(game, learner, opponent, count):
    behaviours = [
        BehaviourPolicy([learner.heads()], epsilon=0.5),
        BehaviourPolicy([Grid(game.trees[1].to_grid(opponent))]),
    ]
    return Decisions.of(stepped(game, behaviours, count), learner.heads(), learner.spec)


def test_sampled_regrets_are_unbiased_even_with_an_untrained_critic(kuhn):
    learner, tree, count = learner_of(kuhn), kuhn.trees[0], 200_000
    tables = [learner.heads().table(tree), random_tables(kuhn, 0)[1]]
    seen = explore(kuhn, learner, tables[1], count)
    weights = seen.reach_ratio(1 / seen.legal.sum(axis=1)) * kuhn.payoff_bound / count
    members = (tree.inputs[:, None] == seen.inputs).all(axis=2)
    sums = tree.from_grid(
        members * weights @ learner.actor_critic.estimate(seen).sampled_advantages
    )

    payoffs = sequence_payoffs(kuhn.tree.layout, kuhn.tree.payoffs[0], 0, plans_of(kuhn, tables))
    uniform_reach = realization_plan(tree, uniform(tree))[tree.parent][tree.infostate_of]
    exact = uniform_reach * immediate_regrets(tree.parent, tree.first, tables[0], payoffs)
    assert sums[1:] == pytest.approx(exact[1:], abs=0.006)


@pytest.mark.parametrize("mode", ["global", "continuous", "discrete"])
@pytest.mark.parametrize("actors_action", [0, 1])
def test_lambda_moves_towards_the_better_head(kuhn, mode, actors_action):
    """Action 1 pays 1 and action 0 nothing, and each head plays one of them."""
    learner, rng = learner_of(kuhn, mode=mode, decay=0.9), np.random.default_rng(0)
    seen = explore(kuhn, learner, uniform(kuhn.trees[1]), 300)
    actor = np.eye(2)[np.full(len(seen), actors_action)]
    seen = replace(seen, outputs=HeadOutputs(actor, 1 - actor, np.full(len(seen), 0.5), None))
    returns, advantages = seen.rows["action"] * 1.0, np.tile([-0.5, 0.5], (len(seen), 1))
    estimates = Estimates(returns, returns - 0.5, advantages, advantages, 0.5)
    for _ in range(60):
        learner.mixer.improve(seen, estimates, learner.heads(), rng)
    lambdas = learner.heads().outputs(seen.inputs, seen.legal, seen.moves).lambdas
    assert lambdas == pytest.approx(actors_action, abs=0.2)


@pytest.mark.parametrize(("actors_action", "lost"), [(0, 0.3 - 0.05), (1, 0.95 - 0.3)])
def test_the_regret_surrogate_is_what_the_best_lambda_would_gain(kuhn, actors_action, lost):
    """As above, so the heads are two standard deviations of the return apart."""
    learner = learner_of(kuhn, mode="fixed", value=0.3)
    seen = explore(kuhn, learner, uniform(kuhn.trees[1]), 300)
    actor = np.eye(2)[np.full(len(seen), actors_action)]
    seen = replace(seen, outputs=replace(seen.outputs, actor=actor, regret=1 - actor))
    returns, advantages = seen.rows["action"] * 1.0, np.tile([-0.5, 0.5], (len(seen), 1))
    estimates = Estimates(returns, returns - 0.5, advantages, advantages, 0.5)
    learner.mixer.improve(seen, estimates, learner.heads(), np.random.default_rng(0))
    assert learner.mixer.metrics["lambda/regret_surrogate"] == pytest.approx(2 * lost)


@pytest.mark.parametrize(("memory", "value"), [(0, -2), (100_000, (3 * 1 - 2) / 4)])
def test_a_memory_lets_the_critic_learn_from_earlier_iterations(kuhn, memory, value):
    """A bet with the jack wins 1 in three iterations, and loses 2 in the fourth."""
    critic = {"updates": 150, "batch_size": 256, "halve_after": 100}
    config = ARMACConfig(memory=memory, critic=critic, actor={"updates": 1})
    learner = ARMACLearner(LearnerSpec.of(kuhn, 0, "cpu"), config, derive_seed(0))
    for seed, reply in enumerate([0, 0, 0, 1]):
        always = Grid(np.eye(2)[np.full(kuhn.trees[1].num_infostates, reply)])
        evenly = Grid(np.full((kuhn.trees[0].num_infostates, 2), 0.5))
        batches = stepped(kuhn, [BehaviourPolicy([evenly]), BehaviourPolicy([always])], 3000, seed)
        learner.learn(batches, [0] * len(batches), derive_seed(seed))
    tree = kuhn.trees[0]
    values = learner.actor_critic.critic.snapshot(ActionRule.GREEDY).outputs(tree.inputs)
    assert values[tree.infostates.index("0"), 1] * kuhn.payoff_bound == pytest.approx(
        value, abs=0.2
    )
