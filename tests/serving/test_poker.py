import itertools
import json

import numpy as np
import pytest

import psro_nfsp
from psro_nfsp import InputError
from psro_nfsp.games.factory import open_game
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture
from psro_nfsp.serving.poker.chart import chart_of
from psro_nfsp.serving.poker.ranges import _one_holding_at_a_time, spot_strategy
from tests.games.poker.definitions import LEDUC, random_network, write
from tests.helpers import cli


@pytest.mark.parametrize(
    ("name", "betting", "board"),
    [
        ("flop_holdem(ranks=4)", "rc/r", "5s4d2c"),
        ("limit_holdem(ranks=4,players=3)", "rcc/ccc/r", "5s4d2c2d"),
        ("nolimit_holdem(ranks=4)", "r300r900", ""),
    ],
)
def test_ranges_are_what_a_mixture_plays_in_each_state(name, betting, board):
    game = open_game(name)
    mixture = Mixture([random_network(game, seed) for seed in range(2)], np.array([0.3, 0.7]))
    policy = Policy(game, [mixture] * game.num_players)
    at_once = spot_strategy(policy, betting, board)
    one_by_one = _one_holding_at_a_time(policy, at_once.spot)
    assert at_once.probabilities == pytest.approx(one_by_one.probabilities, abs=1e-5)
    assert at_once.reach == pytest.approx(one_by_one.reach, abs=1e-5)


def test_hands_are_in_the_order_of_combinations_and_blocked_ones_are_zero():
    played = psro_nfsp.ranges("bot:raise_pairs", "flop_holdem", betting="rc/r", board="AsKd2c")
    board = {51, 45, 0}
    for row, hand in zip(played, itertools.combinations(range(52), 2), strict=True):
        has_pair = len({card // 4 for card in {*hand, *board}}) < 5
        expected = [0, 0, 0] if board & set(hand) else [0, not has_pair, has_pair]
        assert row.tolist() == expected


def test_a_users_bot_can_read_the_cards(tmp_path):
    (tmp_path / "bot.py").write_text(
        "def fives(state):\n"
        "    ranks = [card // 4 for card in state.hole_cards(state.current_player())]\n"
        "    return 'Raise' if 3 in ranks and not state.betting else 'Call'\n"
    )
    played = psro_nfsp.ranges(f"{tmp_path}/bot.py:fives", "flop_holdem(ranks=4)")
    assert played[:, 2].tolist() == [high >= 12 for _, high in itertools.combinations(range(16), 2)]


@pytest.mark.parametrize(
    ("betting", "board", "cause"),
    [
        ("rrrr", "", "'r' is not legal after 'rrr': the moves are f, c"),
        ("rf", "", "the betting is over"),
        ("rc/ccc", "AsKd2c", "the betting is over"),
        ("r/c", "AsKd2c", "it is 'rc/'"),
        ("rc", "AsKd", "should have 3 cards"),
        ("", "AsKd2c", "should have 0 cards"),
        ("rc", "AsAs2c", "only one As"),
        ("rc", "AsKd1c", "'1c' is not a card"),
    ],
)
def test_an_impossible_spot_is_refused(betting, board, cause):
    with pytest.raises(InputError, match=cause):
        psro_nfsp.ranges("uniform", "flop_holdem", betting=betting, board=board)


def test_a_spot_may_be_written_loosely():
    policy = psro_nfsp.load_policy("uniform", "flop_holdem")
    spot = spot_strategy(policy, "R C K B", "a♠, 10d 2C").spot
    assert str(spot) == "Player 1 after rc/cr, on As Td 2c"


def test_other_games_have_no_ranges_and_no_poker_bots():
    with pytest.raises(InputError, match="use show"):
        psro_nfsp.ranges("uniform", "kuhn_poker")
    with pytest.raises(InputError, match="plays only our hold'em"):
        psro_nfsp.load_policy("bot:tight", "kuhn_poker")


def test_the_chart_has_suited_holdings_above_the_diagonal():
    game = open_game("flop_holdem")
    policy = psro_nfsp.load_policy("bot:raise_pairs", game.name)
    chart = chart_of(spot_strategy(policy, "cc/", "2s5s9s"))
    assert (chart.labels[0][1], chart.labels[1][0], chart.labels[0][0]) == ("AKs", "AKo", "AA")
    assert chart.probabilities[0, 1].tolist() == [0, 0.75, 0.25]  # one of the four is a flush
    assert chart.probabilities[1, 0].tolist() == [0, 1, 0]
    assert chart.reach[0, 0] == 0  # a pair would have raised


def test_the_command_prints_draws_and_lists(tmp_path):
    arguments = "ranges", "bot:tight", "--game", "flop_holdem"
    lines = cli(*arguments).stdout.splitlines()
    assert lines[2].split() == ["A", *["r100"] * 5, *["c100"] * 8]
    assert lines[14].split() == ["2", *["c100"] * 5, *["f100"] * 7, "r100"]
    cli(*arguments, "--figure", tmp_path / "chart.png")
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
    document = json.loads(cli(*arguments, "--json").stdout)
    assert document["probabilities"][document["hands"].index("AsAh")] == [0, 0, 1]


def test_a_game_with_one_hole_card_has_one_row(tmp_path):
    printed = cli("ranges", "uniform", "--game", write(tmp_path, LEDUC), "--betting", "rr").stdout
    assert printed.splitlines()[2].split() == ["f50"] * 3


@pytest.mark.parametrize("game", ["limit_holdem(players=6)", "nolimit_holdem", "universal_poker"])
def test_moves_are_typed_by_their_plain_names(game):
    printed = cli("play", "uniform", "--game", game, "--seed", "1", input="call\n" * 12).stdout
    assert "not one of your moves" not in printed
    assert "You get " in printed


def test_play_hides_the_other_cards_until_the_end():
    arguments = "play", "bot:always_call", "--game", "nolimit_holdem", "--seed", "0"
    during, after = cli(*arguments, input="raise 20000\n").stdout.split("The whole game:")
    assert "Player 1  [?] [?]" in during
    assert "You raise to 20,000, all-in." in after
    assert "Player 1 calls 19,900, all-in." in after


def test_a_population_keeps_a_poker_bot(tmp_path):
    keys = {"game": "flop_holdem(ranks=3)", "workers": 0, "iterations": 1, "out": tmp_path}
    run = psro_nfsp.train(algorithm="psro", psro={"members": ["bot:tight"]}, **keys)
    assert psro_nfsp.evaluate(run).nash_conv == pytest.approx(run.nash_conv)
    assert "mbb/g" in cli("tournament", run.folder, "bot:tight").stdout
