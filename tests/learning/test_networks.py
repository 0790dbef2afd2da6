import dataclasses

import numpy as np
import pytest
import torch

from psro_nfsp import RunError
from psro_nfsp.equilibrium.best_response import best_response, evaluate_tables
from psro_nfsp.games.sequence_form import greedy, softmax, uniform
from psro_nfsp.learning.averaging import PooledAverage, ReservoirAverage
from psro_nfsp.learning.config import AverageConfig, DQNConfig, NetworkConfig
from psro_nfsp.learning.dqn import PooledDQN, WindowDQN
from psro_nfsp.learning.trainer import Trainer
from psro_nfsp.learning.transitions import END
from psro_nfsp.policies.policy import Mixture, Table
from psro_nfsp.simulation.compiled import simulate
from tests.helpers import plans_of, playing, random_tables


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("kind", [WindowDQN, PooledDQN])
def test_a_dqn_learns_most_of_the_best_responses_gain(leduc, kind, rng):
    tables = [uniform(seat) for seat in leduc.seats]
    plans = plans_of(leduc, tables)
    dqn = kind(leduc.layout, 0, DQNConfig(updates=600, target_update=50), "cpu", rng)
    dqn.observe(simulate(leduc, playing(tables), 100_000, rng))
    dqn.improve(plans, rng)
    best = evaluate_tables(leduc, [best_response(leduc, 0, plans), tables[1]]).values[0]
    assert evaluate_tables(leduc, [dqn.table, tables[1]]).values[0] > 0.9 * best


def test_double_dqn_targets_choose_among_legal_actions(leduc, rng):
    dqn = WindowDQN(leduc.layout, 0, DQNConfig(hidden=[]), "cpu", rng)
    zero = torch.zeros_like(dqn.q.parameters[0])
    dqn.q.parameters = [zero, torch.tensor([-2.0, -1.0, 5.0])]
    dqn.target = [zero, torch.tensor([30.0, -10.0, 20.0])]
    no_raise = np.flatnonzero((leduc.seats[0].legal == [True, True, False]).all(axis=1))[0]
    batch = {"following": np.array([no_raise, END]), "reward": np.array([0.0, 0.5])}
    assert dqn.targets(batch).tolist() == [-10.0, 0.5]


@pytest.mark.parametrize("pooled", [True, False])
def test_the_average_is_taken_in_sequence_form(kuhn, pooled, rng):
    """One response checks and calls, the other bets and would fold. The average always calls."""
    seat = kuhn.seats[0]
    late = np.array([len(seat.infostates[row]) > 1 for row in seat.owner])
    responses = [greedy(seat, 1.0 * (seat.actions == (late ^ bets))) for bets in (False, True)]
    config = AverageConfig(updates=400, recency=0, halve_after=100, batch_size=4096)
    average = (PooledAverage if pooled else ReservoirAverage)(seat, config, "cpu", rng)
    for response in responses:
        if pooled:
            average.add(response)
        else:
            batch = simulate(kuhn, playing([response, uniform(kuhn.seats[1])]), 20_000, rng)
            average.add(kuhn.layout.sequences[0, batch.endings], rng)
    average.improve(*[np.ones(6)] * pooled, rng)

    expected = np.where(late, seat.actions == 1, 0.5)[1:]
    assert average.table[1:] == pytest.approx(expected, abs=0.03)
    mixture = Mixture([Table(response) for response in responses], np.array([0.5, 0.5]))
    assert mixture.table(seat)[1:] == pytest.approx(expected)


@pytest.mark.parametrize("one_hot", [False, True])
def test_a_saved_network_plays_as_the_trained_one(leduc, one_hot, rng):
    seat = leduc.seats[1]
    if one_hot:
        seat = dataclasses.replace(seat, features=seat.features[:, :0])
    trainer = Trainer(seat, NetworkConfig(), "cpu", rng)
    values = trainer.values()
    assert trainer.network(False).table(seat) == pytest.approx(softmax(seat, values), abs=1e-6)
    assert np.array_equal(trainer.network(True).table(seat), greedy(seat, values))


def test_batches_are_drawn_by_weight(leduc, rng):
    trainer = Trainer(leduc.seats[0], NetworkConfig(batch_size=64, updates=3000), "cpu", rng)
    weights = rng.exponential(size=468) * (np.arange(468) % 3 != 2)
    rows = np.concatenate([rows for rows, _ in trainer.weighted_batches(weights, rng)])
    shares = np.bincount(rows, minlength=468) / len(rows)
    assert shares == pytest.approx(weights / weights.sum(), abs=6e-4)
    assert not shares[weights == 0].any()


def test_divergence_is_reported_with_its_remedy(kuhn, rng):
    config = DQNConfig(optimizer="sgd", learning_rate=1e6, updates=50)
    dqn, tables = WindowDQN(kuhn.layout, 0, config, "cpu", rng), random_tables(kuhn, 0)
    dqn.observe(simulate(kuhn, playing(tables), 100, rng))
    with pytest.raises(RunError, match=r"NaN.*learning rate"):
        dqn.improve(plans_of(kuhn, tables), rng)


def test_the_callers_torch_settings_are_left_alone(kuhn, rng):
    torch.set_num_threads(2)
    state = torch.get_rng_state()
    Trainer(kuhn.seats[0], NetworkConfig(), "cpu", rng).values()
    assert torch.get_num_threads() == 2
    assert torch.equal(state, torch.get_rng_state())
