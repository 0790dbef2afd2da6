import pyspiel
import pytest

from psro_nfsp import InputError, evaluate, load_game
from psro_nfsp.games.factory import open_game
from tests.games.examples import write_game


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
        ("Kuhn_Pokr", "did you mean 'kuhn_poker'"),
        ("", "unknown game ''"),
        ("dark_hex(boardsize=2)", "did you mean 'board_size'"),
        ("dark_hex(board_size=2", "parentheses do not match"),
        ("kuhn_poker(players=many)", "players should be like 2, not 'many'"),
        ("kuhn_poker(players=1)", "cannot load game"),
        ("kuhn_poker(3)", "cannot load game"),
        ("mfg_crowd_modelling", "mean-field"),
        ("nfg_game", "needs a file"),
    ],
)
def test_a_bad_game_gets_one_message(name, message, capfd):
    with pytest.raises(InputError, match=message) as error:
        load_game(name)
    assert "\n" not in str(error.value)
    assert capfd.readouterr().err == ""


THREE_CARDS = """GAMEDEF
limit
numPlayers = 2
numRounds = 1
blind = 1 1
raiseSize = 1
firstPlayer = 1
maxRaises = 1
numSuits = 1
numRanks = 3
numHoleCards = 1
numBoardCards = 0
END GAMEDEF
"""


@pytest.mark.parametrize(
    "name",
    [
        "kuhn.game",
        f"universal_poker(gamedef={THREE_CARDS})",
        "universal_poker(betting=limit,numPlayers=2,numRounds=1,blind=1 1,raiseSize=1,"
        "firstPlayer=1,maxRaises=1,numSuits=1,numRanks=3,numHoleCards=1,numBoardCards=0)",
    ],
    ids=["file", "definition", "parameters"],
)
def test_kuhn_poker_in_the_forms_of_universal_poker(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "kuhn.game").write_text(THREE_CARDS)
    assert evaluate("uniform", name).exploitability == pytest.approx(11 / 24)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("sheriff(item_penalty=1e1)", "item_penalty", 10.0),
        ("sheriff(item_penalty=3)", "item_penalty", 3.0),
        ("dark_hex(gameversion='adh')", "gameversion", "adh"),
    ],
)
def test_a_parameter_is_read_as_its_declared_type(name, key, value):
    assert load_game(name).get_parameters()[key] == value


def test_a_python_game_can_be_another_games_parameter():
    assert evaluate("uniform", "misere(game=python_kuhn_poker())").exploitability == pytest.approx(
        2 / 3
    )


def test_an_unregistered_game_is_given_its_declared_defaults(tmp_path):
    name = write_game(
        tmp_path,
        ("min_num_players=2,", "min_num_players=2, parameter_specification={'stake': 3},"),
    )
    assert load_game(name).get_parameters() == {"stake": 3}


def test_a_registered_game_with_imperfect_recall_is_played_live(caplog):
    assert open_game("dark_hex_ir(board_size=2)").simulator.kind == "live"
    assert "imperfect recall" in caplog.text


def test_payoffs_that_were_rounded_count_as_constant_sum_with_a_warning(tmp_path, caplog):
    path = tmp_path / "rounded.nfg"
    path.write_text('NFG 1 R "" { "A" "B" } { 2 2 }\n0.333333 -0.33333 -1 1 -1 1 1 -1\n')
    assert open_game(path).is_two_player_constant_sum
    assert "varies by 3e-06" in caplog.text


def test_a_repeated_game_is_solved_by_its_undeclared_information_states():
    name = "repeated_game(stage_game=matrix_rps(),num_repetitions=3)"
    assert [tree.num_infostates for tree in open_game(name).trees] == [1 + 9 + 81] * 2
    assert evaluate("uniform", f"misere(game={name})").exploitability == pytest.approx(0)
    assert open_game(name, "live", input_version=1).tree is None  # as stored runs had it
