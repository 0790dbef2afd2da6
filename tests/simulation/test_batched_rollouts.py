import pickle
import shutil

import numpy as np
import pytest

from psro_nfsp import InputError
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.games.factory import open_game, tabular_form
from psro_nfsp.games.objects import load_game
from psro_nfsp.games.sequence_form import epsilon_greedy
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.strategy import Mixture, Table
from psro_nfsp.simulation.columns import pack, unpack
from tests.games.examples import method, write_game
from tests.helpers import GOOFSPIEL, random_network, stepped, uncompiled

WEIGHTS = np.array([0.3, 0.7])


def mixed_behaviours(game):
    return [
        BehaviourPolicy(
            [random_network(game, p), random_network(game, 9 + p, greedy=True)], WEIGHTS, 0.2
        )
        for p in range(game.num_players)
    ]


def assert_same_batches(first, second):
    for a, b in zip(first, second, strict=True):
        np.testing.assert_equal(vars(a), vars(b))


@pytest.mark.parametrize(
    "name",
    [
        "leduc_poker",
        "kuhn_poker(players=3)",
        "dark_hex(board_size=2)",
        "liars_dice(dice_sides=3)",
        "conjunction_masking",
        "hex(board_size=2)",
        GOOFSPIEL,
        "a file with no tensors",
    ],
)
def test_live_and_compiled_games_give_the_same_batch(name, tmp_path):
    live = open_game(write_game(tmp_path) if " " in name else name, "live")
    behaviours = mixed_behaviours(live)
    assert_same_batches(
        stepped(live, behaviours, 1200), stepped(tabular_form(live), behaviours, 1200)
    )


def test_mean_returns_are_the_exact_values(leduc):
    behaviours, tables = mixed_behaviours(leduc), []
    for tree, behaviour in zip(leduc.trees, behaviours, strict=True):
        exploring = Table(epsilon_greedy(tree, behaviour.members[1].table(tree), 0.2))
        tables.append(Mixture([behaviour.members[0], exploring], WEIGHTS).table(tree))
    returns = np.concatenate([batch.returns[0] for batch in stepped(leduc, behaviours, 200_000)])
    error = returns.std() / np.sqrt(len(returns))
    assert returns.mean() == pytest.approx(
        evaluate_tables(leduc.tree, tables).values[0], abs=4 * error
    )


def test_a_batch_replays_in_openspiel():
    """Dark Hex has no chance, so a game is its moves, each seat's in the order recorded."""
    game = uncompiled("dark_hex")
    [batch] = stepped(game, [BehaviourPolicy([Perceptron.uniform(game)])] * 2, 30)
    steps, inputs = batch.steps, unpack(batch.steps["inputs"], game.num_inputs)
    for episode in range(30):
        state = load_game(game.name).new_initial_state()
        own = [(steps["episode"] == episode) & (steps["player"] == p) for p in (0, 1)]
        rows = [np.flatnonzero(mask).tolist() for mask in own]
        while not state.is_terminal():
            left = rows[state.current_player()]
            row = left.pop(0)
            assert inputs[row].tolist() == state.information_state_tensor()
            assert steps["probability"][row] == pytest.approx(1 / len(state.legal_actions()))
            assert steps["last"][row] == (not left)
            state.apply_action(steps["action"][row])
        assert rows == [[], []]
        assert batch.returns[:, episode].tolist() == state.returns()


def test_rewards_during_play_go_to_the_decisions_that_earned_them():
    game = uncompiled("cliff_walking(horizon=20)")
    [batch] = stepped(game, [BehaviourPolicy([Perceptron.uniform(game)])], 200)
    assert set(batch.steps["reward"]) == {-1, -100}
    assert np.bincount(batch.steps["episode"], batch.steps["reward"]) == pytest.approx(
        batch.returns[0]
    )


def test_a_file_game_loads_where_its_files_are_not(tmp_path):
    (folder := tmp_path / "mine").mkdir()
    (folder / "stakes.py").write_text("CALLED = 2")
    edits = (
        ("2 * showdown", "CALLED * showdown"),
        ("import pyspiel", "import pyspiel\nfrom stakes import CALLED"),
    )
    game = open_game(write_game(folder, *edits), "live")
    travelled = pickle.loads(pickle.dumps(game.for_workers()))
    shutil.rmtree(folder)
    assert travelled.tree is None
    assert_same_batches(*(stepped(form, mixed_behaviours(game), 100) for form in (game, travelled)))


def test_an_endless_game_is_refused(tmp_path):
    endless = method("is_terminal(self)", "False") + method("current_player(self)", "1")
    with pytest.raises(
        InputError, match="has gone on for 10,000 moves; give it the parameter cut_off"
    ):
        uncompiled(write_game(tmp_path, methods=endless))


def test_long_wide_games_are_played_fewer_at_a_time():
    assert uncompiled("dark_hex").episodes_per_task == 1000
    assert uncompiled("chess").episodes_per_task < 20


@pytest.mark.parametrize(("rows", "size"), [([[0, 1, 1]], 1), ([[0, -1, 2.5]], 16)])
def test_packing_is_compact_and_loses_nothing(rows, size):
    packed = pack(np.array(rows, np.float32))
    assert (packed.nbytes, unpack(packed, 3).tolist()) == (size, rows)
