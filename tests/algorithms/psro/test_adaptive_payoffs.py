"""The payoff table whose cells share their episodes, against exact payoffs."""

import itertools

import numpy as np
import pytest

from psro_nfsp import evaluate
from psro_nfsp.games.factory import open_game
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.populations.estimator import PayoffEstimator
from psro_nfsp.populations.population import Member
from psro_nfsp.simulation.batched_rollouts import rollout_tasks
from tests.helpers import random_network, started, tiny


def estimate(game, populations, seed):
    """From 1,000 episodes, in which later members play more often."""
    proposals = [np.arange(1, len(members) + 1) for members in populations]
    proposals = [weights / weights.sum() for weights in proposals]
    behaviours = [BehaviourPolicy(*pair) for pair in zip(populations, proposals, strict=True)]
    [task] = rollout_tasks(game, behaviours, 1_000, (seed,))
    return PayoffEstimator(game).play_all_cells(populations, proposals, task)


def exact_payoffs(game, populations):
    cells = itertools.product(*populations)
    return np.transpose([evaluate(Policy(game, list(cell))).values for cell in cells])


@pytest.mark.parametrize("greedy", [False, True])
@pytest.mark.parametrize("name", ["leduc_poker", "kuhn_poker(players=3)"])
def test_the_standard_errors_describe_the_errors(name, greedy):
    game = open_game(name)
    populations = [
        [random_network(game, 10 * player + member, greedy) for member in range(2 + player % 2)]
        for player in range(game.num_players)
    ]
    exact = exact_payoffs(game, populations)
    estimates = [estimate(game, populations, seed) for seed in range(60)]
    scores = np.array([(sums.payoffs() - exact) / sums.standard_errors() for sums in estimates])
    assert abs(scores.mean(axis=0)).max() < 0.6
    assert 0.75 < scores.std() < 1.15


def test_the_difference_between_similar_members_is_far_more_precise_than_their_payoffs(leduc):
    member = random_network(leduc, 0)
    shifted_biases = [member.biases[0], member.biases[1] + np.float32([0, 0, 0.1])]
    populations = [[member, Perceptron(member.weights, shifted_biases, member.rule)], [member]]
    first, second = exact_payoffs(leduc, populations)[0]

    sums = estimate(leduc, populations, seed=0)
    [(estimated_first, estimated_second), _] = sums.payoffs()
    standard_error = sums.standard_errors()[0, 0]
    assert estimated_first - estimated_second == pytest.approx(
        first - second, abs=standard_error / 5
    )
    rng = np.random.default_rng(0)
    resamples = np.array([sums.resampled_payoffs(rng)[0] for _ in range(200)])
    assert resamples[:, 0].std() == pytest.approx(standard_error, rel=0.5)
    assert np.diff(resamples).std() < standard_error / 5


def always(game, action):
    weights = np.zeros((game.num_inputs, game.num_actions), np.float32)
    return Perceptron(
        [weights], [np.eye(game.num_actions, dtype=np.float32)[action]], ActionRule.GREEDY
    )


def filled(tmp_path, payoffs, monkeypatch):
    """Fill the table of a 3 x 3 game's pure strategies. Return the PSRO and its proposals."""
    path = tmp_path / "game.nfg"
    cells = "  ".join(f"{payoff} {-payoff}" for payoff in np.ravel(payoffs, order="F"))
    path.write_text(f'NFG 1 R "" {{ "a" "b" }} {{ 3 3 }}  {cells}')
    config = tiny("psro-actor-critic", game=str(path))
    psro = started(config | {"psro": config["psro"] | {"payoff_share": 1.5}})
    for action in range(3):
        psro.populations.add([Member(network=always(psro.context.game, action))] * 2)

    proposals = []
    play = PayoffEstimator.play_all_cells

    def play_all_cells(self, populations, drawn_by, task):
        proposals.append(drawn_by)
        return play(self, populations, drawn_by, task)

    monkeypatch.setattr(PayoffEstimator, "play_all_cells", play_all_cells)
    psro.payoffs.fill_missing(psro.populations)
    return psro, proposals


def test_a_clear_meta_strategy_needs_only_the_survey(tmp_path, monkeypatch):
    psro, _ = filled(tmp_path, [[0, 5, 5], [-5, 0, 0], [-5, 0, 0]], monkeypatch)
    assert psro.context.episodes == 900 / 3
    for weights in psro.meta_solver.solve(psro.payoffs.table):
        assert weights == pytest.approx([0, 1, 0, 0])


def test_the_other_episodes_go_to_the_members_in_doubt(tmp_path, monkeypatch):
    """The first two actions are nearly alike, and the third is bad for both players."""
    payoffs = [[0.01, -0.01, 50], [-0.01, 0.01, 50], [-50, -50, 0]]
    psro, proposals = filled(tmp_path, payoffs, monkeypatch)
    assert psro.context.episodes == 900
    for survey, focus in zip(*proposals, strict=True):
        assert survey == pytest.approx([0.25] * 4)
        assert focus[1] + focus[2] > 0.9
    errors = psro.payoffs.table.errors[0]
    assert errors[1, 1] < errors[3, 3] / 2
