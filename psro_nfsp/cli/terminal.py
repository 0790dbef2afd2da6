"""The dialogue of the `play` command: showing each hand, and reading the person's moves."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass

from psro_nfsp.cli import output
from psro_nfsp.cli.text import printable
from psro_nfsp.serving.decisions import Decision
from psro_nfsp.serving.explanation import explain
from psro_nfsp.serving.hand import Hand

# After this many games in a row in which the person had no move, play stops by itself.
_MAX_GAMES_WITHOUT_A_MOVE = 100


class _QuitError(Exception):
    """The person has asked to stop."""


@dataclass(frozen=True)
class _Score:
    """The person's total payoff over the games that they have finished."""

    total: float = 0.0
    games: int = 0

    def __str__(self) -> str:
        noun = "game" if self.games == 1 else "games"
        return f"{self.total:g} after {self.games} {noun}"


def play_hands(hands: Iterator[Hand], *, show_reasons: bool) -> None:
    """Play one hand after another, until the person quits or the input ends."""
    score = _Score()
    games_without_a_move = 0
    with contextlib.suppress(_QuitError, EOFError, KeyboardInterrupt):
        for hand in hands:
            if hand.payoff is None:
                games_without_a_move = 0
            else:
                games_without_a_move += 1
            if games_without_a_move > _MAX_GAMES_WITHOUT_A_MOVE:
                break

            print(f"\nGame {score.games + 1}. You are player {hand.seat}.")
            payoff = _play_to_the_end(hand)
            if show_reasons:  # only after the game, as they give away what the policy holds
                _print_reasons(hand)
            score = _Score(total=score.total + payoff, games=score.games + 1)
            print(f"You get {payoff:g}. Score: {score}.")
    print(f"\nFinal score: {score}.")


def read_move(text: str, actions: dict[int, str]) -> int | None:
    """Return the action that `text` gives by its id, its name or the start of its name.

    Case does not matter. The result is None unless the text fits exactly one action.
    """
    text = text.strip().casefold()
    if not text:
        return None
    names = {action: name.casefold() for action, name in actions.items()}
    matches = [action for action in names if text == str(action)]
    if not matches:
        matches = [action for action, name in names.items() if name == text]
    if not matches and not text.isdecimal():
        matches = [action for action, name in names.items() if name.startswith(text)]
    return matches[0] if len(matches) == 1 else None


def _play_to_the_end(hand: Hand) -> float:
    """Ask for moves until the hand is over, and return the person's payoff."""
    while hand.payoff is None:
        hand.move(_ask_for_move(hand))
    return hand.payoff


def _ask_for_move(hand: Hand) -> int:
    """Show the person's information state, and ask until they give a legal move or quit."""
    label = "You see: "
    indented_line_break = "\n" + " " * len(label)
    print(label + indented_line_break.join(printable(line) for line in hand.view.splitlines()))
    choices = ", ".join(f"{action} {printable(name)}" for action, name in hand.actions.items())
    while True:
        text = input(f"Your move ({choices}; q quits): ")
        if text.strip().lower() in ("q", "quit"):
            raise _QuitError
        action = read_move(text, hand.actions)
        if action is not None:
            return action
        print("That is not one of your moves.")


def _print_reasons(hand: Hand) -> None:
    """Print each of the policy's moves, with the rules that had a say in it."""
    for move in hand.policy_moves:
        decision = Decision.at(hand.game, move.state)
        print(printable(f"Player {decision.player} chose {decision.actions[move.action]}."))
        output.print_explanations([explain(hand.policy, decision)])
