import re

import numpy as np
import pytest
from typer.testing import CliRunner

from psro_nfsp import load_policy
from psro_nfsp.cli.main import app
from psro_nfsp.cli.terminal import read_move
from psro_nfsp.games.factory import playable
from psro_nfsp.serving.playing.hand import Hand
from tests.helpers import large

KUHN = "--game", "kuhn_poker"


def play(*args, typed):
    done = CliRunner().invoke(app, ["play", "uniform", "--seed", "0", *map(str, args)], input=typed)
    assert done.exit_code == 0
    return done.stdout


@pytest.mark.parametrize(("seat", "view"), [(0, r"[012](pb)?"), (1, r"[012][pb]")])
def test_a_person_sees_their_own_card_and_a_running_score(seat, view):
    shown = play(*KUHN, "--seat", seat, typed="x\n\n7\n" + "bet\n" * 5 + "q\n")
    assert shown.count("not one of your moves") == 3
    views = re.findall("You see: (.*)", shown)
    assert len(views) == 6 and all(re.fullmatch(view, seen) for seen in views)
    payoffs = [int(payoff) for payoff in re.findall(r"You get (-?\d)", shown)]
    assert f"Final score: {sum(payoffs)} after 5 games." in shown


def test_reasons_come_only_after_the_game():
    shown = play(*KUHN, "--seat", 1, "--rules", "poker", "--explain", typed="b\n")
    assert shown.index("Your move") < shown.index("keep_the_pot_small") < shown.index("You get")


def played(*args, typed):
    """What is printed before the first prompt, between the prompts, and after the last."""
    return re.split(r"Your move \(.*?q quits\): ", play(*args, typed=typed))


def test_the_other_card_is_face_down_until_the_whole_game_is_shown():
    before, after, *_ = played(*KUHN, typed="bet\n")
    assert "Player 1 draws a card, face down." in before and "Player 1  [?]" in before
    assert re.search(r"The whole game:\n.*\n  Player 1 draws the \w+.\n  You bet 1.", after)
    assert re.search(r"Player 1  \[[JQK]\]", after)


def test_hints_come_only_on_request():
    before, asked, _ = played(*KUHN, typed="?\n")
    # Against random play, half of the bets win 1, and the rest lead to a showdown for 2.
    worth = {"0": "-0.500", "1": "+0.500", "2": "+1.500"}[re.findall("You see: (.)", before)[0]]
    assert "%" not in before
    assert ["1", "Bet", "50.0%", worth] in [line.split() for line in asked.splitlines()]
    before, after, *_ = played(*KUHN, "--hints", typed="bet\n")
    assert worth in before and f"Bet 50%, worth {worth}" in after


def test_the_board_is_drawn_and_each_move_is_told_once():
    first, second, third, _ = played("--game", "phantom_ttt", typed="4\n0\n")
    assert "   1 . . .\n" in first and "   1 . x .\n" in second
    assert second.startswith("  You play x(1,1).\n  Player 1 makes a hidden move.")
    assert "x(1,1)" not in third


def test_a_move_is_told_when_it_comes_to_light():
    first, second, *_ = played("--game", "goofspiel(num_cards=3)", "--seat", "1", typed="0\n")
    assert "Player 0 makes a hidden move." in first and "[P0]Bid" not in first
    assert "(earlier) Player 0: [P0]Bid" in second


@pytest.mark.parametrize(
    ("text", "action"),
    [("1", 1), (" CALL ", 1), ("f", 0), ("raise", 2), ("ra", None), ("", None), ("9", None)],
)
def test_a_move_is_an_id_a_name_or_the_start_of_one(text, action):
    assert read_move(text, {0: "Fold", 1: "Call", 2: "Raise", 3: "Raise all"}) == action


def test_a_hand_of_a_large_game_against_a_mixture(undisturbed):
    policy = load_policy(undisturbed(large("psro-live")))
    hand = Hand(playable(policy.game, False), policy, 1, np.random.default_rng(0))
    while hand.payoff is None:
        assert hand.view == hand.state.information_state_string(1)
        hand.move(min(hand.actions))
    assert abs(hand.payoff) == 1
