"""PettingZoo's environments as games, compared with the same environments in their own loop."""

import random
import sys

import numpy as np
import pettingzoo
import pytest

from psro_nfsp import InputError, PettingZooPlayer, load_game, load_policy, resume, train
from psro_nfsp.games.checking.checker import CHEAP, check_game
from psro_nfsp.games.factory import open_game
from tests.helpers import ROOT

PENALTIES = (ROOT / "examples/pettingzoo_environment.py").read_text()
IGNORE_SEED = "default_rng(seed)", "default_rng()"
SEED_BYTES = [1, 2, 3, 4]
SEED = 0x01020304
SHORT_RUN = {
    "algorithm": "mmd",
    "mmd": {"episodes_per_iteration": 16, "actor_critic": {"hidden": [8]}},
    "evaluation": "none",
    "workers": 0,
}


def write_environment(folder, *edits):
    source = PENALTIES
    for old, new in edits:
        assert old in source
        source = source.replace(old, new)
    (folder / "penalties.py").write_text(source)
    return str(folder / "penalties.py")


def seeded_state(name):
    state = load_game(name).new_initial_state()
    for byte in SEED_BYTES:
        state.apply_action(byte)
    return state


@pytest.mark.parametrize("name", ["connect_four-v3", "leduc_holdem-v4", "texas_holdem-v4"])
def test_an_episode_is_the_environments_own(name):
    state = seeded_state(f"pettingzoo:classic/{name}")
    env = pettingzoo.make("aec", f"classic/{name}")
    env.reset(seed=SEED)
    returns = dict.fromkeys(env.possible_agents, 0)
    rng = random.Random(0)
    for agent in env.agent_iter():
        observation, reward, terminated, truncated, _ = env.last()
        returns[agent] += reward
        if terminated or truncated:
            env.step(None)
            continue
        seen = observation["observation"]
        channels_first = np.moveaxis(seen, -1, 0)
        assert state.current_player() == env.possible_agents.index(agent)
        assert state.observation_tensor() == channels_first.ravel().tolist()
        assert state.legal_actions_mask() == observation["action_mask"].tolist()
        action = rng.choice(state.legal_actions())
        state.apply_action(action)
        env.step(action)
    assert state.is_terminal()
    assert state.returns() == list(returns.values())


def test_a_window_holds_the_latest_observations_newest_first():
    state = seeded_state("pettingzoo:classic/rps-v2(window=3,max_cycles=4)")
    for action in 0, 1, 0, 2:  # the second player chooses paper and then scissors
        state.apply_action(action)
    assert np.reshape(state.observation_tensor(0), (3, 4)).argmax(axis=1).tolist() == [2, 1, 3]
    assert state.returns() == [0, 0]


def test_a_boards_window_is_stacked_along_its_channels():
    game = load_game("pettingzoo:classic/connect_four-v3(window=2)")
    assert game.observation_tensor_shape() == [4, 6, 7]


def test_a_parallel_environment_hides_the_first_choice_and_pays_each_step_once(tmp_path):
    name = write_environment(tmp_path, ("LEFT: 0.9", "LEFT: 1.0"))
    state = seeded_state(f"{name}(kicks=3)")
    assert state.child(0).observation_string(1) == state.child(1).observation_string(1)
    for action in [0, 1] * 3:
        state.apply_action(action)
    assert state.is_terminal()
    assert state.returns() == [3, -3]


def test_a_mask_in_the_info_and_actions_that_start_at_five(tmp_path):
    name = write_environment(
        tmp_path,
        ("{agent: {} for", "{agent: {'action_mask': [0, 1]} for"),
        ("Discrete(2)", "Discrete(2, start=5)"),
        ('actions["kicker"], actions["keeper"]', 'actions["kicker"] - 5, actions["keeper"] - 6'),
        ("RIGHT: 0.6", "RIGHT: 1.0"),
    )
    state = seeded_state(name)
    assert state.legal_actions() == [1]
    assert state.child(1).child(1).returns() == [1, -1]


def test_an_environments_payoffs_are_found_by_play_and_its_observations_get_a_warning(caplog):
    game = open_game("pettingzoo:classic/rps-v2(max_cycles=2)")
    assert (game.payoff_bound, game.is_two_player_constant_sum) == (2, True)
    assert "window=N" in caplog.text


@pytest.mark.parametrize(
    ("edits", "faults"), [([], []), ([IGNORE_SEED], ["a seed does not replay an episode"])]
)
def test_check_finds_an_environment_that_ignores_its_seed(tmp_path, edits, faults):
    name = write_environment(tmp_path, *edits) + "(kicks=4)"
    assert [fault.kind for fault in check_game(name, load_game(name), CHEAP).faults] == faults


def test_an_environment_that_ignores_its_seed_trains_and_resumes_with_a_warning(tmp_path, caplog):
    name = write_environment(tmp_path, IGNORE_SEED)
    run = train(SHORT_RUN, game=name, iterations=1, out=tmp_path / "run")
    assert "exact resuming is not promised" in caplog.text
    assert resume(run.folder, game=name, iterations=2).iterations == 2


def test_a_run_resumes_exactly_and_its_policy_acts_in_a_parallel_loop(tmp_path):
    name = write_environment(tmp_path) + "(kicks=3,window=2)"
    whole = train(SHORT_RUN, game=name, iterations=4, out=tmp_path / "whole")
    halves = train(SHORT_RUN, game=name, iterations=2, out=tmp_path / "halves")
    with pytest.raises(InputError, match="run only if you name it"):
        resume(halves.folder, iterations=4)
    resume(halves.folder, game=name, iterations=4)

    state = seeded_state(name).child(0).child(1)
    policy, resumed = (load_policy(run.folder, name) for run in (whole, halves))
    expected = policy.action_probabilities(state)
    assert resumed.action_probabilities(state) == expected

    player = PettingZooPlayer(policy, seed=0)
    actions = []
    for _ in range(1_000):
        player.reset()
        player.act("kicker", 2)
        actions.append(player.act("kicker", 1))
    assert np.mean(actions) == pytest.approx(expected[1], abs=0.06)
    with pytest.raises(InputError, match="unknown agent 'striker'"):
        player.act("striker", 0)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("pettingzoo:classic/connect_five-v3", "did you mean 'classic/connect_four-v3'"),
        ("classic/rps-v2", "did you mean 'pettingzoo:classic/rps-v2'"),
        ("pettingzoo:classic/rps-v2(window=0)", "window should be a whole number from 1"),
        ("pettingzoo:classic/rps-v2(cycles=3)", "unexpected keyword argument 'cycles'"),
    ],
)
def test_a_bad_name_gets_one_message(name, message):
    with pytest.raises(InputError, match=message):
        load_game(name)


def test_continuous_actions_are_refused(tmp_path):
    edits = ("import Discrete", "import Box, Discrete"), ("Discrete(2)", "Box(0, 1)")
    with pytest.raises(InputError, match="only Discrete actions"):
        load_game(write_environment(tmp_path, *edits))


def test_a_missing_pettingzoo_names_the_extra(tmp_path, monkeypatch):
    for module in [name for name in sys.modules if "sources.pettingzoo." in name]:
        monkeypatch.delitem(sys.modules, module)
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    for name in "pettingzoo:classic/rps-v2", write_environment(tmp_path):
        with pytest.raises(InputError, match=r"pip install '\.\[pettingzoo\]'"):
            load_game(name)
