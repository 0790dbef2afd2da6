"""Oracles that return other people's policies, on small games and on large ones."""

import pyspiel
import pytest
from open_spiel.python.algorithms.best_response import BestResponsePolicy
from open_spiel.python.policy import FirstActionPolicy

from psro_nfsp import InputError, load_game, load_policy, register_oracle, resume, train
from psro_nfsp.algorithms.psro import plugins
from tests.games.examples import write_game
from tests.helpers import policy_bytes, random_network

KUHN = pyspiel.load_game("kuhn_poker")


@pytest.fixture
def run(tmp_path):
    def run(oracle, out="run", psro=None, **keys):
        register_oracle("mine", oracle)
        config = {"algorithm": "psro", "game": KUHN, "workers": 0, "psro.oracle": "mine"}
        return train(config, psro=psro or {}, out=tmp_path / out, progress=False, **keys)

    yield run
    plugins.USERS_ORACLES.clear()


def test_openspiels_best_response_solves_kuhn_poker(run):
    result = run(lambda player, policy: BestResponsePolicy(KUHN, player, policy), iterations=12)
    assert result.exploitability < 1e-6
    assert result.values[0] == pytest.approx(-1 / 18)


def test_a_response_does_not_make_the_run_load_a_python_file(run, tmp_path):
    file = write_game(tmp_path)
    game = load_game(file)
    with pytest.raises(InputError, match=r"give load_policy\(policy, game\) instead"):
        run(lambda player, policy: pyspiel.UniformPolicy(), game=file, iterations=1)

    def oracle(player, policy):
        response = BestResponsePolicy(game, player, policy)
        response.game = game
        return response

    assert run(oracle, out="named", game=file, iterations=6).exploitability < 1e-6


def test_on_a_large_game_a_network_imitates_the_response(run):
    game = pyspiel.load_game("dark_hex")
    psro = {"meta_solver": "latest", "imitation_episodes": 20}
    keys = {"game": game, "evaluation": "none", "iterations": 1}
    result = run(lambda player, policy: FirstActionPolicy(game), psro=psro, **keys)
    assert result.episodes == 2 * 20
    assert load_policy(result).action_probabilities(game.new_initial_state())[0] > 0.9


def test_a_network_joins_as_it_is_and_the_run_resumes_exactly(run):
    def oracle(player, policy):
        members = len(policy.strategies[1 - player].members)
        return type(policy)(policy.game, [random_network(policy.game, members)] * 2)

    keys = {"game": "dark_hex", "evaluation": "none", "psro": {"episodes_per_cell": 10}}
    whole = run(oracle, out="whole", iterations=3, **keys)
    part = run(oracle, out="part", iterations=1, **keys)
    assert part.episodes == 4 * 10
    assert policy_bytes(resume(part, iterations=3)) == policy_bytes(whole)


@pytest.mark.parametrize("simulator", ["compiled", "live"])
def test_anything_else_is_refused_with_what_is_accepted(run, simulator):
    with pytest.raises(InputError, match=r"oracle 'mine'.*None is not a policy: give .*OpenSpiel"):
        run(lambda player, policy: None, simulator=simulator, iterations=1)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"psro": {"imitation_episodes": 5}}, "imitation_episodes should be"),
        ({"simulator": "live", "psro": {"meta_solver": "anytime"}}, "use nash"),
    ],
)
def test_settings_that_do_not_suit_the_oracle(run, keys, message):
    with pytest.raises(InputError, match=message):
        run(lambda player, policy: policy, **keys)
