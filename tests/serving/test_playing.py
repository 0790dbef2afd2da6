import re

import numpy as np
import pytest

from psro_nfsp import load_policy
from psro_nfsp.cli.terminal import read_move
from psro_nfsp.games.factory import playable
from psro_nfsp.serving.hand import Hand
from tests.helpers import cli, large

KUHN = "play", "uniform", "--game", "kuhn_poker", "--seed", 0


@pytest.mark.parametrize(("seat", "view"), [(0, r"[012](pb)?"), (1, r"[012][pb]")])
def test_a_person_sees_their_own_card_and_a_running_score(seat, view):
    done = cli(*KUHN, "--seat", seat, input="x\n\n7\n" + "bet\n" * 5 + "q\n")
    assert done.returncode == 0
    assert done.stdout.count("not one of your moves") == 3
    views = re.findall("You see: (.*)", done.stdout)
    assert len(views) == 6 and all(re.fullmatch(view, seen) for seen in views)
    payoffs = [int(payoff) for payoff in re.findall(r"You get (-?\d)", done.stdout)]
    assert f"Final score: {sum(payoffs)} after 5 games." in done.stdout


def test_reasons_come_only_after_the_game():
    shown = cli(*KUHN, "--seat", 1, "--rules", "poker", "--explain", input="b\n").stdout
    assert shown.index("Your move") < shown.index("keep_the_pot_small") < shown.index("You get")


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
