import itertools

import numpy as np
import pyspiel
import pytest

from psro_nfsp import InputError, evaluate, load_game, load_policy, train
from psro_nfsp.games.builtin import BUILTIN_GAMES, SURVEILLANCE_GAMES
from psro_nfsp.games.builtin import conjunction_masking_scaled as scaled
from psro_nfsp.games.checking.checker import Effort, check_game
from psro_nfsp.games.compiled.cache import load_compiled
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.fingerprint import digest

ORBITAL = "orbital_pursuit_evasion"


@pytest.fixture
def solve(tmp_path):
    keys = {"algorithm": "psro", "psro": {"oracle": "exact"}, "target": 1e-9, "out": tmp_path}
    return lambda game: train(game=game, **keys)


@pytest.mark.parametrize(
    "name",
    [
        *SURVEILLANCE_GAMES,
        "conjunction_masking_scaled(rounds=3)",
        f"{ORBITAL}(size=7,turns=6,chance_detection=true)",
    ],
)
def test_conformance(name):
    game = load_game(name)
    assert check_game(name, game, Effort(random_moves=1500, histories=1000)).findings == []
    pyspiel.random_sim_test(game, num_sims=5, serialize=False, verbose=False)


@pytest.mark.parametrize(
    ("name", "nash_conv"), [("mini_maneuver", 0.5), ("conjunction_masking", 0.7866666667)]
)
def test_known_nash_conv_of_uniform_play(name, nash_conv):
    assert evaluate("uniform", name).nash_conv == pytest.approx(nash_conv, abs=1e-9)


def test_mini_maneuvers_size():
    game = load_compiled("mini_maneuver")
    assert len(game.histories.player) == 15
    assert [len(tree.infostates) for tree in game.trees] == [2, 2]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mini_maneuver", -0.5),
        ("conjunction_masking", 0),
        (ORBITAL, -1),
        (f"{ORBITAL}(turns=2,chance_detection=true)", -0.8),
    ],
)
def test_known_values(solve, name, value):
    assert solve(name).values[0] == pytest.approx(value, abs=1e-8)


def test_the_scaled_game_has_no_pure_equilibrium(solve):
    """From its tables: committing to any pure strategy costs either player a lot."""
    detection = np.array(scaled.DETECTION)
    gains = np.multiply.outer(scaled.WORTH, scaled.EFFECT)[..., None]
    payoffs = np.array(scaled.OPPORTUNITY)[:, None, None] * (gains * (1 - detection) - detection)
    pure = np.array(
        [payoffs[range(4), plan].sum(0) for plan in itertools.product(range(7), repeat=4)]
    )

    result = solve("conjunction_masking_scaled")
    value = result.values[0]
    assert pure.min(axis=1).max() < value - 0.005
    assert pure.max(axis=0).min() > value + 0.2
    defence = list(load_policy(result.folder).to_dict()[1]["Defender"].values())
    assert (pure @ defence).max() == pytest.approx(value)
    assert sum(share > 0.05 for share in defence) >= 3


def play(name, *moves):
    state = load_game(name).new_initial_state()
    for move in moves:
        names = {state.action_to_string(action): action for action in state.legal_actions()}
        state.apply_action(names[move])
    return state


def test_rounds_add_up_and_the_defender_remembers_detections():
    first, second = ("Major", "I2", "Wide", "Detected"), ("Critical", "I6", "Stare", "Missed")
    name = "conjunction_masking_scaled(rounds=2)"
    assert play(name, *first, *second[:2]).information_state_string() == "Defender Wide Detected"
    assert play(name, *first, *second).returns() == [1, -1]


@pytest.mark.parametrize(
    ("moves", "payoff"),
    [
        (("North", "Cross", "S", "NW", "S"), 1),
        (("North", "NW", "S", "Cross"), -1),
        (("West", "NW", "N", "NW"), -1),
        (("East", "SE", "S", "SE"), -1),
        (("West", "NW", "N", "SW", "E", "NE", "E"), -1),  # out of turns
        (("South", "SW", "S", "SE", "N", "SW", "N"), 1),  # the first move is clamped
    ],
)
def test_orbital_episodes(moves, payoff):
    state = play(ORBITAL, *moves)
    assert (state.is_terminal(), state.returns()[0]) == (True, payoff)


def test_orbital_detection_by_chance():
    name = f"{ORBITAL}(chance_detection=true)"
    assert dict(play(name, "West", "NW", "N", "NW").chance_outcomes())[1] == 0.7
    assert dict(play(name, "West", "NW", "E", "Cross").chance_outcomes())[1] == 0.9
    assert play(name, "West", "NW", "E", "Cross", "Missed").information_state_string() == "West E"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (f"{ORBITAL}(size=4)", "size should be odd"),
        (f"{ORBITAL}(turn=4)", "did you mean 'turns'"),
        ("conjunction_masking_scaled(rounds=0)", "at least 1"),
        ("conjunction_masking_scaled(rounds=3)", "too large"),
        ("mini_manoeuvre", "did you mean 'mini_maneuver'"),
    ],
)
def test_bad_parameters(name, message):
    with pytest.raises(InputError, match=message):
        load_compiled(name)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["nfsp", "psro"])
@pytest.mark.parametrize("name", SURVEILLANCE_GAMES)
def test_both_algorithms_solve_each_game(name, algorithm, tmp_path):
    result = train(algorithm=algorithm, game=name, evaluate_every=10**6, workers=0, out=tmp_path)
    assert result.exploitability <= 0.01


@pytest.mark.parametrize("name", [*BUILTIN_GAMES, "conjunction_masking_scaled(rounds=2)"])
def test_all_four_views_tell_the_same_states_apart(name):
    game = load_game(name)
    rng = np.random.default_rng(0)
    views = set()
    episodes = min(100, 4000 // game.max_game_length())  # so only a few of RoShamBo's long ones
    for _ in range(episodes):
        state = game.new_initial_state()
        while not state.is_terminal():
            if not state.is_chance_node():
                player = state.current_player()
                strings = state.information_state_string(player), state.observation_string(player)
                tensors = state.information_state_tensor(player), state.observation_tensor(player)
                views.add(tuple((player, view) for view in (*strings, *map(tuple, tensors))))
            state.apply_action(rng.choice(state.legal_actions()))
    assert [len(set(column)) for column in zip(*views, strict=True)] == 4 * [len(views)]


@pytest.mark.parametrize("simulator", ["compiled", "live"])
def test_networks_get_the_new_tensors_but_stored_runs_keep_their_inputs(simulator):
    now, stored = (open_game("mini_maneuver", simulator, version) for version in (2, 1))
    assert (now.input_shape, stored.input_shape) == ((3, 2), (512,))
    no_features = digest(b"", b"")
    assert now.fingerprint["tensors"] == stored.fingerprint["tensors"] == no_features
