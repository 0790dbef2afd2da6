"""Exact evaluation and CFR in games that have a payoff operator of their own."""

import numpy as np
import pytest

from psro_nfsp import evaluate, load_policy, resume, train
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.evaluation.exact import SolverEvaluator
from psro_nfsp.games.factory import open_game
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture
from tests.helpers import (
    learning_curve,
    metrics,
    policy_bytes,
    random_network,
    read_json,
    tiny,
    uncompiled,
)

DICE = "liars_dice(numdice=4,dice_sides=2)"  # the smallest structured game that is not compiled


@pytest.mark.parametrize(
    ("name", "infostates", "value", "nash_conv"),
    [
        ("phantom_ttt", [3_683_314, 2_307_355], 0.2968253968, 1.5774636244),
        ("dark_hex", [3_720_850, 2_352_067], 0.3333333333, 1.8328042328),
        # Each player has 6 hands, and moves after half of the subsets of the 12 bids.
        ("liars_dice(numdice=2,dice_sides=3)", [6 * 2**11] * 2, 0.0092592593, 1.4779918651),
    ],
)
def test_known_figures_of_uniform_play(name, infostates, value, nash_conv):
    game = uncompiled(name)  # even the dice, which could be compiled, then use their operator
    found = evaluate(Policy.uniform(game))
    assert found.method == "exact"
    assert found.values == pytest.approx([value, -value], abs=1e-8)
    assert found.nash_conv == pytest.approx(nash_conv, abs=1e-8)
    assert [tree.num_infostates for tree in game.payoff_operator().trees] == infostates


class CountingNetwork:
    def __init__(self, network):
        self.network = network
        self.calls = 0

    def play(self, observations):
        self.calls += 1
        return self.network.play(observations)


def test_a_mixtures_earlier_members_are_not_asked_again():
    game = uncompiled("dark_hex(board_size=2)")
    earlier, later = (CountingNetwork(random_network(game, seed)) for seed in (0, 1))

    def measure(evaluator, members, weights):
        policy = Policy(game, [Mixture(members, np.array(weights))] * 2)
        return evaluator.evaluate(policy, derive_seed(0))

    evaluator = SolverEvaluator(game.solver)
    measure(evaluator, [earlier], [1.0])
    calls = earlier.calls
    found = measure(evaluator, [earlier, later], [0.3, 0.7])
    assert earlier.calls == calls > 0
    assert later.calls > 0
    assert found == measure(SolverEvaluator(game.solver), [earlier, later], [0.3, 0.7])


def test_dcfr_lowers_exploitability_and_stores_what_it_measured(undisturbed):
    assert open_game(DICE).tree is None
    run = undisturbed(tiny("dcfr", game=DICE, iterations=10, evaluate_every=2))
    curve = [float(row["exploitability"]) for row in metrics(run)]
    assert curve[0] == pytest.approx(evaluate("uniform", DICE).exploitability, abs=1e-8)
    assert curve[-1] < curve[0] / 2
    assert evaluate(run).exploitability == pytest.approx(curve[-1], abs=1e-6)


def test_dcfr_resumes_exactly(undisturbed, tmp_path):
    config = tiny("dcfr", game=DICE, iterations=10, evaluate_every=2)
    train(config | {"iterations": 4}, out=tmp_path)
    resume(tmp_path, iterations=10)
    assert policy_bytes(tmp_path) == policy_bytes(undisturbed(config))
    assert learning_curve(tmp_path) == learning_curve(undisturbed(config))


def test_a_solved_table_plays_by_the_states_tensor(undisturbed):
    """It is evaluated once as a table, and once by asking it in every state."""

    class Asked:
        def __init__(self, strategy):
            self.play = strategy.play

    policy = load_policy(undisturbed(tiny("dcfr", game=DICE, iterations=10, evaluate_every=2)))
    asked = Policy(policy.game, [Asked(strategy) for strategy in policy.playable_strategies])
    assert evaluate(asked).nash_conv == pytest.approx(evaluate(policy).nash_conv, abs=1e-6)


@pytest.mark.parametrize("name", ["nfsp-live", "psro-live"])
def test_a_run_is_batched_and_measured_exactly_by_default(undisturbed, name):
    run = undisturbed(tiny(name, game=DICE, simulator="auto", iterations=2))
    summary = read_json(run / "summary.json")
    assert (summary["simulator"], summary["method"]) == ("batched", "exact")
    assert evaluate(run).exploitability == pytest.approx(summary["exploitability"], abs=1e-6)
