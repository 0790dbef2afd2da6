import numpy as np
import pytest
from open_spiel.python.algorithms.get_all_states import get_all_states

from psro_nfsp import InputError, load_game
from psro_nfsp.games import limits as size
from psro_nfsp.games.compiled import compiler
from psro_nfsp.games.compiled.cache import load_compiled
from psro_nfsp.games.compiled.compiler import compile_game
from psro_nfsp.games.limits import GameTooLargeError
from psro_nfsp.games.recall_errors import ImperfectRecallError


@pytest.mark.parametrize(
    ("name", "histories", "infostates"),
    [("kuhn_poker", 58, 12), ("leduc_poker", 9457, 936), ("liars_dice", 294_883, 24_576)],
)
def test_known_sizes(name, histories, infostates):
    game = load_compiled(name)
    assert (len(game.histories.player), game.num_infostates) == (histories, infostates)


def test_features_and_actions_are_openspiels(leduc):
    states = get_all_states(load_game("leduc_poker"), include_terminals=False)
    for state in states.values():
        tree = leduc.trees[state.current_player()]
        row = tree.infostates.index(state.information_state_string())
        assert tree.features[row].tolist() == state.information_state_tensor()
        assert np.flatnonzero(tree.legal[row]).tolist() == state.legal_actions()
    assert len(states) == 3780


def test_information_states_are_keyed_by_string():
    game = load_compiled("dark_hex(board_size=2)")
    tensors = sum(len(np.unique(tree.features, axis=0)) for tree in game.trees)
    assert (game.num_infostates, tensors) == (134, 70)


def test_imperfect_recall_is_refused_with_the_information_state():
    with pytest.raises(ImperfectRecallError, match=r"information state 'P\d \d"):
        load_compiled("liars_dice_ir(dice_sides=3)")


@pytest.mark.parametrize("name", ["chess", "dark_hex", "liars_dice(numdice=2)", "phantom_ttt"])
def test_a_huge_game_is_refused(name):
    with pytest.raises(GameTooLargeError, match="more than 2,000,000 histories"):
        load_compiled(name)


def test_the_limit_on_histories_is_exact():
    assert size.count_histories("kuhn", load_game("kuhn_poker"), most=58) == 58
    with pytest.raises(GameTooLargeError):
        size.count_histories("kuhn", load_game("kuhn_poker"), most=57)


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [(size, "MAX_DEPTH", "moves in one episode"), (compiler, "MAX_CELLS", "numbers in its")],
)
def test_the_other_limits(monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 3)
    with pytest.raises(InputError, match=message):
        compile_game("kuhn", load_game("kuhn_poker"))


def test_hidden_chance_is_refused():
    with pytest.raises(InputError, match="samples its chance events itself"):
        load_compiled("negotiation")
