"""Rules of thumb for Kuhn and Leduc poker."""

import re
from dataclasses import dataclass

from psro_nfsp.policies.rules import Situation
from psro_nfsp.serving.rules import Answer

GAMES = ("kuhn_poker", "leduc_poker", "ranked_leduc")

# Action ids. Kuhn poker has only two: its pass is a check or a fold, and its bet is also a call.
FOLD = 0
LEDUC_CALL = 1
KUHN_PASS = 0
KUHN_BET = 1

# The strengths from which a card counts as high, and up to which it counts as low.
HIGH_CARD = 0.75
LOW_CARD = 0.25


@dataclass(frozen=True)
class _Hand:
    """What the rules need to know, in terms that fit all three games."""

    strength: float  # of the private card, from 0 to 1
    pair: bool  # whether the private card pairs the board
    facing_a_bet: bool
    check_or_call: int  # an action id
    bet_or_raise: int  # the id of the action that puts the most chips in


def _read_hand(situation: Situation) -> _Hand:
    if situation.game.startswith("kuhn"):
        return _kuhn_hand(situation)
    return _leduc_hand(situation)


def _kuhn_hand(situation: Situation) -> _Hand:
    """Read an information state such as "2pb": the card, then each pass or bet."""
    card = int(situation.infostate.rstrip("pb"))
    facing_a_bet = "b" in situation.infostate
    return _Hand(
        strength=card / _highest_rank(situation.game),
        pair=False,
        facing_a_bet=facing_a_bet,
        check_or_call=KUHN_BET if facing_a_bet else KUHN_PASS,
        bet_or_raise=KUHN_BET,
    )


def _leduc_hand(situation: Situation) -> _Hand:
    ranks = _leduc_ranks(situation)
    return _Hand(
        strength=ranks[0] / _highest_rank(situation.game),
        pair=len(ranks) == 2 and ranks[0] == ranks[1],
        facing_a_bet=FOLD in situation.actions,
        check_or_call=LEDUC_CALL,
        bet_or_raise=max(situation.actions),
    )


def _leduc_ranks(situation: Situation) -> list[int]:
    """Return the rank of the private card, and then that of the board if it has been dealt."""
    if not situation.game.startswith("leduc"):
        # Ranked Leduc deals ranks, and its information states hold no other numbers.
        return [int(rank) for rank in re.findall(r"\d+", situation.infostate)]
    suits_merged = re.search(r"suit_isomorphism\s*=\s*true", situation.game, re.IGNORECASE)
    suits = 1 if suits_merged else 2
    cards = re.findall(r"(?:Private|Public): (\d+)", situation.infostate)
    return [int(card) // suits for card in cards]


def _highest_rank(game: str) -> int:
    """Ranks count from 0. Unless the game string sets them, there is one more than the players."""
    parameters = dict(re.findall(r"(\w+)\s*=\s*(\d+)", game))
    if "ranks" in parameters:
        return int(parameters["ranks"]) - 1
    return int(parameters.get("players", 2))


def press_a_pair(situation: Situation) -> Answer:
    hand = _read_hand(situation)
    if not hand.pair:
        return None
    return 3.0, {hand.bet_or_raise: 1.0}, "A pair with the board cannot lose."


def bet_for_value(situation: Situation) -> Answer:
    hand = _read_hand(situation)
    if hand.strength < HIGH_CARD:
        return None
    return 1.0, {hand.bet_or_raise: 1.0}, "A high card usually wins the showdown, so build the pot."


def fold_the_worst(situation: Situation) -> Answer:
    hand = _read_hand(situation)
    if hand.strength > LOW_CARD or hand.pair or not hand.facing_a_bet:
        return None
    return 1.5, {FOLD: 1.0}, "A low card beats almost nothing, so do not pay to see it lose."


def bluff_sometimes(situation: Situation) -> Answer:
    hand = _read_hand(situation)
    if hand.strength > LOW_CARD or hand.pair or hand.facing_a_bet:
        return None
    distribution = {hand.check_or_call: 0.75, hand.bet_or_raise: 0.25}
    return 1.0, distribution, "A low card wins only if the other folds."


def keep_the_pot_small(situation: Situation) -> Answer:
    hand = _read_hand(situation)
    return -1.0, {hand.check_or_call: 1.0}, "Without a reason to do otherwise, check or call."


RULES = [press_a_pair, bet_for_value, fold_the_worst, bluff_sometimes, keep_the_pot_small]
