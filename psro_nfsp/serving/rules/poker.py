"""Rules of thumb for Kuhn and Leduc poker."""

import re
from dataclasses import dataclass

from psro_nfsp.policies.rules import Situation
from psro_nfsp.serving.rules import Answer

GAMES = "kuhn_poker", "leduc_poker", "ranked_leduc"


@dataclass(frozen=True)
class _Hand:
    strength: float  # of the private card, from 0 to 1
    pair: bool
    facing_a_bet: bool
    stay: int  # the action that checks or calls
    press: int  # the one that puts in the most


def _hand(situation: Situation) -> _Hand:
    text, actions = situation.infostate, situation.actions
    sizes = dict(re.findall(r"(\w+)\s*=\s*(\d+)", situation.game))
    ranks = int(sizes.get("ranks") or int(sizes.get("players", 2)) + 1)
    if situation.game.startswith("kuhn"):
        return _Hand(int(text.rstrip("pb")) / (ranks - 1), False, "b" in text, int("b" in text), 1)
    if situation.game.startswith("leduc"):
        suits = 1 if re.search(r"suit_isomorphism\s*=\s*true", situation.game, re.IGNORECASE) else 2
        cards = [int(card) // suits for card in re.findall(r"(?:Private|Public): (\d+)", text)]
    else:
        cards = [int(rank) for rank in re.findall(r"\d+", text)]
    return _Hand(cards[0] / (ranks - 1), cards[:1] == cards[1:], 0 in actions, 1, max(actions))


def press_a_pair(situation: Situation) -> Answer:
    hand = _hand(situation)
    return (3.0, {hand.press: 1.0}, "A pair with the board cannot lose.") if hand.pair else None


def bet_for_value(situation: Situation) -> Answer:
    hand = _hand(situation)
    if hand.strength < 0.75:
        return None
    return 1.0, {hand.press: 1.0}, "A high card usually wins the showdown, so build the pot."


def fold_the_worst(situation: Situation) -> Answer:
    hand = _hand(situation)
    if hand.strength > 0.25 or hand.pair or not hand.facing_a_bet:
        return None
    return 1.5, {0: 1.0}, "A low card beats almost nothing, so do not pay to see it lose."


def bluff_sometimes(situation: Situation) -> Answer:
    hand = _hand(situation)
    if hand.strength > 0.25 or hand.pair or hand.facing_a_bet:
        return None
    return 1.0, {hand.stay: 0.75, hand.press: 0.25}, "A low card wins only if the other folds."


def keep_the_pot_small(situation: Situation) -> Answer:
    return -1.0, {_hand(situation).stay: 1.0}, "Without a reason to do otherwise, check or call."


RULES = [press_a_pair, bet_for_value, fold_the_worst, bluff_sometimes, keep_the_pot_small]
