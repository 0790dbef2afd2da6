"""`play`'s prompts."""

import contextlib
from collections.abc import Iterator

from psro_nfsp.cli import output
from psro_nfsp.cli.output import printable
from psro_nfsp.games.observations import action_names
from psro_nfsp.serving.bank import reasons
from psro_nfsp.serving.hand import Hand, read_move

_MOST_IDLE = 100  # games in a row in which the person has no move


def play_hands(hands: Iterator[Hand], explained: bool) -> None:
    total, count, idle = 0.0, 0, 0
    with contextlib.suppress(EOFError, KeyboardInterrupt):
        for hand in hands:
            if (idle := 0 if hand.payoff is None else idle + 1) > _MOST_IDLE:
                break
            print(f"\nGame {count + 1}. You are player {hand.seat}.")
            while (payoff := hand.payoff) is None:
                hand.move(_ask(hand))
            if explained:  # only now, as the reasons give away what the policy holds
                _explain(hand)
            total, count = total + payoff, count + 1
            print(f"You get {payoff:g}. Score: {_score(total, count)}.")
    print(f"\nFinal score: {_score(total, count)}.")


def _score(total: float, count: int) -> str:
    return f"{total:g} after {count} game{'s' * (count != 1)}"


def _ask(hand: Hand) -> int:
    print("You see:", "\n         ".join(map(printable, hand.view.splitlines())))
    choices = ", ".join(f"{action} {printable(name)}" for action, name in hand.actions.items())
    while True:
        text = input(f"Your move ({choices}; q quits): ")
        if text.strip().lower() in ("q", "quit"):
            raise EOFError
        if (action := read_move(text, hand.actions)) is not None:
            return action
        print("That is not one of your moves.")


def _explain(hand: Hand) -> None:
    for state, action in hand.others:
        player, names = state.current_player(), action_names(state)
        infostate = hand.game.view.key(state, player)
        print(printable(f"Player {player} chose {names[action]}."))
        output.reasons([(player, infostate, reasons(hand.policy, player, infostate, names))])
