"""PSRO's populations can start with the user's policies, which play as they are."""

import numpy as np
import pytest

from psro_nfsp import evaluate, load_policy, resume, train
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.evaluation.matches import exact_returns
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.tables.growing_table import GrowingTable
from psro_nfsp.populations.estimator import PayoffEstimator
from psro_nfsp.simulation.batched_rollouts import RolloutTask, draw_members
from tests.helpers import metrics, policy_bytes, random_network, random_tables, tiny
from tests.policies.bots import write_bots


def with_members(name, *members, **keys):
    config = tiny(name, game="kuhn_poker", **keys)
    return config | {"psro": config["psro"] | {"members": list(members)}}


def test_a_population_that_starts_with_an_equilibrium_is_solved_at_once(tmp_path):
    solved = train(algorithm="dcfr", game="kuhn_poker", iterations=1_000, out=tmp_path / "solved")
    run = train(
        with_members("psro-exact", solved, "bot:always_raise", iterations=1), out=tmp_path / "run"
    )
    assert float(metrics(run)[0]["exploitability"]) > 0.1  # their even mixture
    assert float(metrics(run)[-1]["population/exploitability"]) <= solved.exploitability + 1e-9


def test_double_oracle_goes_on_if_its_first_responses_are_members_already(tmp_path):
    run = train(
        with_members("psro-exact", "bot:always_raise", "bot:always_call", iterations=50),
        out=tmp_path,
    )
    assert run.exploitability < 1e-9


@pytest.mark.parametrize(
    "name", ["psro", "psro-live", "psro-window", "psro-actor-critic", "psro-pipeline-live"]
)
def test_a_run_with_members_resumes_exactly(name, tmp_path):
    members = f"{write_bots(tmp_path)}:honest", "uniform"
    whole = train(with_members(name, *members, iterations=4), out=tmp_path / "whole")
    train(with_members(name, *members, iterations=2), out=tmp_path / "run")
    resume(tmp_path / "run", iterations=4)
    assert policy_bytes(tmp_path / "run") == policy_bytes(whole)
    assert evaluate(whole.folder / "policy.safetensors").nash_conv == pytest.approx(
        whole.nash_conv, abs=1e-5
    )


@pytest.mark.parametrize("name", ["psro-live", "psro-actor-critic"])
def test_a_bot_is_a_member_but_is_never_saved(name, tmp_path, caplog):
    bot = f"{write_bots(tmp_path)}:peeking"
    whole = train(with_members(name, bot, iterations=3), out=tmp_path / "whole")
    assert "the saved mixture will leave it out" in caplog.text
    assert not load_policy(whole.folder / "policy.safetensors").bots
    train(with_members(name, bot, iterations=2), out=tmp_path / "run")
    resume(tmp_path / "run", iterations=3, bots=[bot])
    assert policy_bytes(tmp_path / "run") == policy_bytes(whole)


def test_shared_episodes_estimate_the_cells_of_networks_and_tables_alike(kuhn):
    tables = random_tables(kuhn, seed=0)
    populations = [
        [random_network(kuhn, 1), GrowingTable.from_sequences(tree, table), random_network(kuhn, 2)]
        for tree, table in zip(kuhn.trees, tables, strict=True)
    ]
    proposals = [np.array([0.5, 0.3, 0.2])] * 2
    behaviours = [BehaviourPolicy(*pair) for pair in zip(populations, proposals, strict=True)]
    task = RolloutTask(draw_members(behaviours, 40_000, derive_seed(0)), derive_seed(1))
    sums = PayoffEstimator(kuhn).play_all_cells(populations, proposals, task)
    policies = [Policy(kuhn, list(members)) for members in zip(*populations, strict=True)]
    errors = sums.payoffs()[0] - exact_returns(kuhn, policies)[0].ravel()
    assert (abs(errors) < 4 * sums.standard_errors()[0]).all()
    assert sums.standard_errors().max() < 0.03
