"""Games that draw their own chance events, and games whose episodes are cut off."""

import csv

import numpy as np
import pyspiel
import pytest

from psro_nfsp import InputError, load_game, resume, train
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.games.factory import open_game
from psro_nfsp.policies.policy import Policy
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks
from tests.games.examples import method, write_game

PRISONERS = "python_iterated_prisoners_dilemma"  # after each round it ends with probability 1/8
SHORT_RUN = {"evaluation": "none", "workers": 0, "progress": False}
SAMPLED = "EXPLICIT_STOCHASTIC", "SAMPLED_STOCHASTIC"
OWN_CARD = "self.moves.append(action)", "self.moves.append(action if self.moves else self.card)"


def random_play(game, count, seed=0):
    behaviours = Policy.uniform(game).behaviours()
    [task] = rollout_tasks(game, behaviours, count, derive_seed(seed))
    return play_task(game, behaviours, task)


def endless_game(folder, declared_length):
    return write_game(
        folder,
        ("max_game_length=2", f"max_game_length={declared_length}"),
        ("RewardModel.TERMINAL", "RewardModel.REWARDS"),
        methods=method("is_terminal(self)", "False")
        + method("current_player(self)", "len(self.moves) % 2")
        + method("information_state_string(self, player)", "str(len(self.moves))")
        + method("returns(self)", "[len(self.moves) / 1e4, -len(self.moves) / 1e4]"),
    )


@pytest.mark.parametrize("name", ["negotiation", "tarok", "bridge_uncontested_bidding"])
def test_an_episode_is_openspiels_own_for_the_seed_that_it_draws(name):
    ours = load_game(name).new_initial_state()
    for byte in 0, 0, 1, 2:
        ours.apply_action(byte)
    theirs = pyspiel.load_game(name, {"rng_seed": 258}).new_initial_state()
    while not theirs.is_terminal():
        action = theirs.legal_actions()[0]
        ours.child(action)  # which must not use up the episode's random numbers
        ours.apply_action(action)
        theirs.apply_action(action)
        assert str(ours) == str(theirs)
    assert ours.returns() == theirs.returns()


def test_each_episode_has_its_own_seed_which_the_tasks_seed_decides():
    game = open_game("negotiation")
    first, again, other = (random_play(game, 50, seed).steps for seed in (1, 1, 2))
    assert np.array_equal(first["inputs"], again["inputs"])
    assert not np.array_equal(first["inputs"][0], other["inputs"][0])
    starts = np.unique(first["episode"], return_index=True)[1]
    assert len(np.unique(first["inputs"][starts], axis=0)) > 45


@pytest.mark.parametrize("takes_seed", [True, False])
def test_a_python_game_is_replayable_if_it_takes_a_seed(tmp_path, caplog, takes_seed):
    seed = "game.get_parameters()['rng_seed']" if takes_seed else "None"
    parameters = "{'rng_seed': 0}" if takes_seed else "{}"
    name = write_game(
        tmp_path,
        SAMPLED,
        OWN_CARD,
        ("import pyspiel", "import random\nimport pyspiel"),
        ("min_num_players=2,", f"min_num_players=2, parameter_specification={parameters},"),
        ("self.moves = []", f"self.card = random.Random({seed}).randrange(2); self.moves = []"),
    )
    game = open_game(name)
    assert game.is_replayable == takes_seed
    assert ("exact resuming is not promised" in caplog.text) != takes_seed
    assert set(random_play(game, 100).returns[0]) == {-2, -1, 1, 2}


def test_a_game_that_declares_long_episodes_is_cut_at_2000_moves(tmp_path):
    batch = random_play(open_game(endless_game(tmp_path, 10**6)), 2)
    assert (batch.cut, batch.decisions) == (2, 4_000)
    assert batch.returns[0].tolist() == [0.2, 0.2]


def test_a_game_that_outlasts_its_declared_length_is_told_of_the_cut_off(tmp_path):
    with pytest.raises(InputError, match=r"too long to play.*cut_off=500"):
        open_game(endless_game(tmp_path, 10))


def test_an_enumerated_game_reports_the_exact_probability_of_a_cut(tmp_path):
    game = f"{PRISONERS}(cut_off=4)"
    run = train(algorithm="cfr", game=game, iterations=1, out=tmp_path / "run", **SHORT_RUN)
    assert run.cut_share == pytest.approx((7 / 8) ** 2)


@pytest.mark.parametrize("shards", [1, 2])
def test_a_run_counts_its_cut_episodes_and_resumes_the_count(tmp_path, shards):
    keys = SHORT_RUN | {
        "algorithm": "mmd",
        "game": f"{PRISONERS}(cut_off=24,termination_probability=0.1)",
        "shards": shards,
        "mmd": {"episodes_per_iteration": 100, "actor_critic": {"hidden": [8]}},
    }
    whole = train(iterations=2, out=tmp_path / "whole", **keys)
    assert whole.cut_share == pytest.approx(0.9**12, abs=0.1)  # three standard errors
    with (whole.folder / "metrics.csv").open() as file:
        assert float(list(csv.DictReader(file))[-1]["cut_off/share"]) == whole.cut_share

    half = train(iterations=1, out=tmp_path / "half", **keys)
    assert resume(half.folder, iterations=2, progress=False).cut_share == whole.cut_share


@pytest.mark.parametrize("value", ["0", "-1", "2.5", "never"])
def test_a_cut_off_is_a_positive_whole_number(value):
    with pytest.raises(InputError, match="cut_off should be a whole number from 1"):
        load_game(f"chess(cut_off={value})")


def test_a_policy_plays_in_openspiels_own_form_of_a_game_that_we_seed():
    state = pyspiel.load_game("tarok(rng_seed=1)").new_initial_state()
    for _ in range(3):
        state.apply_action(state.legal_actions()[-1])
    legal_actions = state.legal_actions()
    probabilities = Policy.uniform(open_game("tarok")).action_probabilities(state)
    assert probabilities == pytest.approx(dict.fromkeys(legal_actions, 1 / len(legal_actions)))
