"""Whole runs. A sampled run is judged at the end of its budget, so that no lucky dip passes."""

import pyspiel
import pytest

from psro_nfsp import load_game, train
from tests.helpers import policy_bytes, read_json, tiny


@pytest.fixture
def run(tmp_path):
    return lambda *config, **keys: train(
        *config, out=tmp_path, progress=False, **{"workers": 0} | keys
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "game", "episodes", "bound"),
    [
        ("nfsp", "kuhn_poker", 10**6, 0.005),
        ("psro", "kuhn_poker", 10**6, 0.005),
        ("nfsp", "dark_hex(board_size=2)", 10**6, 0.001),
        ("psro", "dark_hex(board_size=2)", 10**6, 0.001),
        ("nfsp", "leduc_poker", 10**7, 0.023),
        ("psro", "leduc_poker", 10**7, 0.023),
        ("nfsp", "liars_dice", 10**7, 0.037),
        ("psro", "liars_dice", 10**7, 0.025),
    ],
)
def test_defaults_end_where_the_docs_say(run, algorithm, game, episodes, bound):
    """On the two larger games, a bound is a tenth above the worst seed.

    docs/results/small-games.md gives the seeds' ranges.
    """
    result = run(algorithm=algorithm, game=game, episodes=episodes, evaluate_every=10**6)
    assert result.exploitability <= bound
    assert result.episodes <= episodes

    players = read_json(result.folder / "policy.json")["players"]
    table = {
        infostate: [(int(action), probability) for action, probability in row.items()]
        for rows in players
        for infostate, row in rows.items()
    }
    by_openspiel = pyspiel.exploitability(load_game(game), table)
    assert result.exploitability == pytest.approx(by_openspiel, abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["nfsp", "psro"])
def test_a_network_with_one_input_does_not_end_in_a_cycle(run, algorithm, tmp_path_factory):
    game = tmp_path_factory.mktemp("game") / "pennies.nfg"
    game.write_text('NFG 1 R "" { "a" "b" } { 2 2 }  2 -2  -1 1  -1 1  1 -1')
    assert run(algorithm=algorithm, game=game).exploitability <= 0.02


@pytest.mark.slow
@pytest.mark.parametrize("meta_solver", ["nash", "uniform"])
def test_pooled_psro_learns_with_other_meta_solvers(run, meta_solver):
    keys = {"algorithm": "psro", "psro": {"meta_solver": meta_solver}}
    assert run(game="kuhn_poker", **keys).exploitability <= 0.03


def test_double_oracle_solves_kuhn(run):
    result = run(algorithm="psro", game="kuhn_poker", psro={"oracle": "exact"}, target=1e-8)
    assert result.exploitability <= 1e-8
    assert result.values[0] == pytest.approx(-1 / 18)
    assert (result.episodes, result.variant[:12]) == (0, "exact oracle")


def test_nfsp_trains_three_players(run):
    assert run(game="kuhn_poker(players=3)", episodes=2e5).exploitability <= 0.05


@pytest.mark.slow
def test_psro_learns_with_ppo(run):
    result = run(algorithm="psro", game="kuhn_poker", psro={"oracle": "ppo"}, episodes=1e6)
    assert result.exploitability <= 0.05


@pytest.mark.parametrize("name", ["nfsp-live", "psro-live", "psro-ppo"])
def test_both_simulators_train_the_same_policy(undisturbed, name):
    compiled = tiny(name, simulator="compiled")
    compiled[name[:4]] = compiled[name[:4]] | {"replay": "weighted"}
    assert policy_bytes(undisturbed(compiled)) == policy_bytes(undisturbed(tiny(name)))


@pytest.mark.slow
def test_a_short_default_run_on_phantom_tic_tac_toe_learns_as_it_should(run):
    """The recipe behind the README's headline, for a tenth of its budget.

    Seeds 0 to 2 end between 0.129 and 0.142, and uniform play has 0.79.
    """
    result = run(algorithm="mmd", game="phantom_ttt", samples=1e6, evaluate_every=10**6)
    assert result.method == "exact"
    assert result.exploitability <= 0.17
