"""A response has to learn against the opponent of its own iteration, and not an earlier one."""

import numpy as np
import pytest

from psro_nfsp.learning.memories.replay import EpisodeMemory
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.populations.population import Member
from psro_nfsp.runs.configuration.files import read_config
from tests.helpers import ROOT, started, tiny

PASS, BET = 0, 1


def always(game, action):
    weights = np.zeros((game.num_inputs, 2), np.float32)
    return Perceptron([weights], [np.eye(2, dtype=np.float32)[action]], ActionRule.GREEDY)


@pytest.mark.parametrize("warm_start", [False, True])
def test_textbook_psro_responds_to_todays_opponent(kuhn, warm_start):
    """Bluffing with the jack wins 1 from a player who always folds, and loses 2 to a caller.

    Checking loses 1 to both. Against an even mix of the two, bluffing would still be better.
    """
    config = read_config(ROOT / "configs/textbook/psro.yaml")
    config["psro"] |= {"warm_start": warm_start, "episodes_per_iteration": 8_000, "rounds": 10}
    config["psro"]["dqn"] |= {"hidden": [32], "updates": 30, "target_update": 30, "epsilon": 0.5}
    config["psro"]["dqn"] |= {"learning_rate": 0.01}
    psro = started(config)
    for action in PASS, BET:
        psro.populations.add([Member(network=always(kuhn, action))] * 2)

    def bluffs_against(member):
        response = psro.oracles.respond_to([np.eye(3)[member]] * 2)[0].network
        psro.context.iteration += 1
        tree = kuhn.trees[0]
        return bool(tree.to_grid(response.table(tree))[tree.infostates.index("0"), BET])

    folder, caller = 1, 2
    answers = [bluffs_against(member) for member in (folder, folder, caller)]
    assert answers == [True, True, False]


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("psro-window", {"warm_start": False}),
        ("psro-window", {"rounds": 1}),
        ("psro-window", {"meta_solver": "anytime"}),
        ("psro-window", {"pipeline": {"levels": 2}}),
        ("psro-ppo", {"replay": "window", "warm_start": True}),
        ("psro-pipeline-live", {}),
    ],
    ids=str,
)
def test_no_episode_outlives_the_opponent_that_played_it(name, keys, monkeypatch):
    """A window may hold only this iteration's episodes.

    Weighted replay may also hold older ones, unless a snapshot of the pipeline played in them.
    """
    config = tiny(name)
    config["psro"] = config["psro"] | keys
    if "dqn" in config["psro"]:
        config["psro"]["dqn"] = config["psro"]["dqn"] | {"memory": 100_000}
    psro = started(config)
    add, sample = EpisodeMemory.add, EpisodeMemory.sample
    rows_learned_from = []

    def add_with_expiry(memory, rows):
        if "valid_until" not in rows:
            other = 1 - memory.player
            is_frozen = rows["members"][:, other] < psro.populations.permanent_sizes[other]
            lasts = is_frozen & (psro.config.replay == "weighted")
            rows["valid_until"] = np.where(lasts, np.inf, psro.context.iteration)
        add(memory, rows)

    def checked_sample(memory, *args):
        slots = sample(memory, *args)
        if len(slots):
            assert memory.rows(slots, "valid_until")["valid_until"].min() >= psro.context.iteration
        rows_learned_from[-1] += len(slots)
        return slots

    monkeypatch.setattr(EpisodeMemory, "add", add_with_expiry)
    monkeypatch.setattr(EpisodeMemory, "sample", checked_sample)
    for _ in range(6):
        rows_learned_from.append(0)
        psro.advance()
    assert all(rows_learned_from)
