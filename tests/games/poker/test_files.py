"""The values are those of trees that were built by the ACPC server's own rules."""

import pytest

import psro_nfsp
from psro_nfsp import InputError, load_game
from psro_nfsp.games.checking.checker import check
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.poker.acpc import read_definition
from psro_nfsp.games.poker.game import definition_of
from tests.games.poker.definitions import LEDUC, ONE_CARD, text_of, write
from tests.helpers import cli

NO_LIMIT = ONE_CARD | {"raiseSize": None}
THREE_ROUNDS = {"numRounds": 3, "raiseSize": "1 2 2", "maxRaises": "1 1 1"}


@pytest.mark.parametrize(
    ("keys", "betting", "infostates", "nash_conv", "value"),
    [
        (ONE_CARD, "", 16, 0.875, 0.125),
        (ONE_CARD | {"raiseSize": 2, "maxRaises": 2}, "limit", 24, 1.9861111, -0.0416667),
        (NO_LIMIT | {"stack": "8 8"}, "nolimit", 64, 2.71875, 0.3828125),
        (
            NO_LIMIT | {"stack": "6 6", "maxRaises": None, "numRanks": 3},
            *("nolimit", 144, 3.3786265, -0.0665509),
        ),
        (LEDUC | THREE_ROUNDS | {"numBoardCards": "0 1 1"}, "limit", 4_704, 2.8798611, 0.3867188),
        (LEDUC, "limit", 936, 4.7472222, -0.078125),
    ],
)
def test_uniform_play_has_its_known_figures(keys, betting, infostates, nash_conv, value, tmp_path):
    policy = psro_nfsp.load_policy("uniform", write(tmp_path, keys, betting))
    evaluation = psro_nfsp.evaluate(policy)
    assert policy.game.tree.num_infostates == infostates
    assert evaluation.nash_conv == pytest.approx(nash_conv, abs=1e-6)
    assert evaluation.values[0] == pytest.approx(value, abs=1e-6)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(" = ", " ").lower(),
        lambda text: text.replace(" = ", "=").upper(),
        lambda text: text.replace(" = ", ": ").replace("2 4", "2, 4"),
        lambda text: text.replace("\n", "  # a remark\n\n\t"),
        lambda text: text.replace("GAMEDEF\n", "", 1).replace("END GAMEDEF", ""),
        lambda text: text + "Anything may follow the end.",
        lambda text: text.replace("2 4", "2 4 4 4"),
    ],
)
def test_the_ways_of_writing_a_file_read_alike(change):
    assert read_definition(change(text_of(LEDUC))) == read_definition(text_of(LEDUC))


@pytest.mark.parametrize(
    ("changes", "betting", "cause"),
    [
        ({"raiseSize": None}, "limit", "a raise size for each round"),
        ({"raiseSize": 2}, "limit", "raiseSize needs a number for each of 2 rounds"),
        ({"numHoleCards": 3}, "limit", "needs 7 cards, but the deck has 6"),
        ({"firstPlayer": "3 1"}, "limit", "firstPlayer is 3, but there are 2 players"),
        ({"numPlayers": 11}, "limit", "numPlayers should be from 2 to 10"),
        ({"numRanks": None}, "limit", "numRanks is missing"),
        ({"numRanks": "3 4"}, "limit", "one number"),
        ({"blind": "0.5 1"}, "limit", "line 5: blind should be whole numbers"),
        ({"blind": "-1 1"}, "limit", "blind should be from 0"),
        ({"blind": "9" * 5_000}, "limit", "whole numbers"),
        ({"maxRaise": "1 1"}, "limit", "did you mean 'maxRaises'"),
        ({"maxraises": "1 1"}, "limit", "given twice"),
        ({"stack": "1 1"}, "limit", "nobody has a decision"),
        ({"stack": "5 5", "blind": "6 1"}, "limit", "exceeds its stack"),
        ({}, "nolimit", "stack is missing"),
        ({}, "potlimit", "unknown key"),
        ({}, "limit\nnolimit", "both"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(changes, betting, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        load_game(write(tmp_path, LEDUC | changes, betting))


def test_deep_stacks_take_bet_sizes_which_a_run_announces(tmp_path, caplog):
    name = write(tmp_path, NO_LIMIT | {"stack": "200 200"}, "nolimit")
    assert definition_of(load_game(name + "(bet_sizes=2)")).bet_sizes == (2,)
    with caplog.at_level("INFO"):
        psro_nfsp.train(algorithm="cfr", game=name, iterations=1, out=tmp_path / "run")
    assert "A raise is 0.5 or 1 times the pot, or all-in" in caplog.text


def test_a_run_keeps_its_game_when_the_file_is_gone(tmp_path):
    name = write(tmp_path, LEDUC)
    run = psro_nfsp.train(algorithm="cfr", game=name, iterations=2, out=tmp_path / "run")
    assert psro_nfsp.resume(run, game=name, iterations=3).game == name + "(rules=acpc)"
    (tmp_path / "poker.game").unlink()
    assert psro_nfsp.resume(run, iterations=4).big_blind == 1
    assert psro_nfsp.ranges(run, betting="r").shape == (6, 3)


def test_check_does_not_walk_a_large_tree_of_our_own_rules(tmp_path):
    report = check(str(write(tmp_path, LEDUC | {"numRanks": 5})))
    assert report.histories is None and not report.findings


def test_check_finds_nothing_to_say(tmp_path):
    printed = cli("check", write(tmp_path, LEDUC)).stdout
    assert "none found" in printed
    assert "warning" not in printed


@pytest.mark.parametrize(("board", "warns"), [("0 3 1", True), ("0 3 0", False)])
def test_universal_poker_warns_where_it_forgets_the_boards_order(board, warns, caplog):
    open_game(
        "universal_poker(betting=limit,numRounds=3,raiseSize=1 1 1,firstPlayer=1 1 1,"
        f"maxRaises=1 1 1,numRanks=13,numBoardCards={board})"
    )
    assert ("forgets in which round" in caplog.text) == warns
