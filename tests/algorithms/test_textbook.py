"""The textbook recipes: that they are the papers', owe nothing to our tuning, and learn."""

import numpy as np
import pytest

from psro_nfsp import InputError, train
from psro_nfsp.benchmarks.peers import matching_nfsp_recipe
from psro_nfsp.common.settings import dotted
from psro_nfsp.games.factory import open_game
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.files import read_config
from psro_nfsp.runs.configuration.resolution import resolve
from tests.helpers import ROOT, started, tiny

NFSP, PSRO = (read_config(ROOT / f"configs/textbook/{name}.yaml") for name in ("nfsp", "psro"))

# Heinrich and Silver (2016), Algorithm 1 and the section on Leduc Hold'em.
BOTH_NETWORKS = {
    "hidden": [64],
    "optimizer": "sgd",
    "halve_after": None,
    "weight_decay": 0,
    "batch_size": 128,
    "updates": 2,
}
PAPER = {
    "response": "dqn",
    "replay": "window",
    "anticipatory": 0.1,
    "anticipatory_halve_after": None,
    "response_share": None,
    "epsilon_power": 0.5,
    "learn_every": 128,
    "growth": 0,
    **{f"{net}.{key}": value for net in ("dqn", "average") for key, value in BOTH_NETWORKS.items()},
    "dqn.memory": 200_000,
    "dqn.learning_rate": 0.1,
    "dqn.double": False,
    "dqn.target_update": 300,
    "dqn.polyak": 0,
    "dqn.epsilon": 0.06,
    "dqn.epsilon_decay": 1,
    "dqn.discount": 1,
    "average.memory": 2_000_000,
    "average.learning_rate": 0.005,
    "average.recency": 0,
}


def settings_on(game, config):
    completed = resolve(validate(config | {"game": game}), open_game(game)).config
    return completed.settings.keys_in_effect()


@pytest.mark.parametrize("game", ["kuhn_poker", "leduc_poker", "dark_hex"])
def test_each_key_of_textbook_nfsp_has_the_papers_value(game):
    # The paper does not play in batches.
    assert settings_on(game, NFSP) == PAPER | {"episodes_per_iteration": 512}


@pytest.mark.parametrize(
    "config",
    [NFSP, PSRO, {"algorithm": "nfsp", "nfsp": matching_nfsp_recipe()}],
    ids=["nfsp", "psro", "OpenSpiel's nfsp"],
)
def test_a_recipe_leaves_no_key_to_our_defaults(config):
    """One key left only switches a variant off, and the other only measures."""
    in_effect = settings_on("leduc_poker", config).keys()
    left = {"pipeline.levels", "population_exploitability_every"}
    assert in_effect - left == dotted(config[config["algorithm"]]).keys()


def test_textbook_nfsp_keeps_the_papers_schedules():
    nfsp = started(NFSP | {"game": "leduc_poker"})
    for _ in range(8):
        nfsp.advance()
    decisions = [actor.instance.dqn.memory.seen for actor in nfsp.learners]
    nfsp.advance()  # which learns from the episodes so far
    for actor, own_decisions in zip(nfsp.learners, decisions, strict=True):
        dqn, average = actor.instance.dqn, actor.instance.average
        assert dqn.q.updates == average.policy.updates == 2 * (own_decisions // 128) > 100
        assert (dqn.q.optimizer.learning_rate, average.policy.optimizer.learning_rate) == (
            0.1,
            0.005,
        )
        for playing, trained in zip(dqn.running_mean.parameters(), dqn.q.parameters, strict=True):
            assert np.array_equal(playing, trained.detach())
    assert nfsp.epsilon == pytest.approx(0.06 / np.sqrt(10))


def test_learn_every_is_refused_where_it_would_do_nothing(tmp_path):
    with pytest.raises(InputError, match="learn_every needs"):
        train(tiny("nfsp"), nfsp={"learn_every": 128}, out=tmp_path)


@pytest.mark.slow
def test_textbook_nfsp_learns(tmp_path):
    assert train(NFSP, workers=0, out=tmp_path).exploitability < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_textbook_psro_learns_with_shorter_responses(seed, tmp_path):
    shorter = {"episodes_per_iteration": 40_000, "rounds": 10, "dqn": {"updates": 200}}
    run = train(PSRO, psro=shorter, seed=seed, workers=0, out=tmp_path)
    assert run.exploitability <= 0.05
