import pyspiel
import pytest

from psro_nfsp import InputError, load_game


def test_simultaneous_games_become_turn_based():
    assert load_game("matrix_rps").get_type().dynamics == pyspiel.GameType.Dynamics.SEQUENTIAL


def test_spaces_around_punctuation_mean_nothing():
    assert str(load_game(" liars_dice( numdice = 1, dice_sides=3 )")) == str(
        load_game("liars_dice(numdice=1,dice_sides=3)")
    )


def test_openspiels_python_games_load():
    assert load_game("python_kuhn_poker").num_distinct_actions() == 2


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("ledcu_poker", "did you mean 'leduc_poker'"),
        ("Kuhn_Poker", "did you mean 'kuhn_poker'"),
        ("", "unknown game ''"),
        ("dark_hex(boardsize=2)", "did you mean 'board_size'"),
        ("dark_hex(board_size=2", "parentheses do not match"),
        ("kuhn_poker(players=many)", "players should be like 2, not 'many'"),
        ("kuhn_poker(players=1)", "cannot load game"),
        ("kuhn_poker(3)", "cannot load game"),
        ("mfg_crowd_modelling", "mean-field"),
    ],
)
def test_a_bad_game_gets_one_message(name, message, capfd):
    with pytest.raises(InputError, match=message) as error:
        load_game(name)
    assert "\n" not in str(error.value)
    assert capfd.readouterr().err == ""
