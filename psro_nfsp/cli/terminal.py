"""The dialogue of the `play` command: showing each hand, and reading the person's moves."""

import contextlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

from psro_nfsp.cli import output
from psro_nfsp.cli.drawing import draw_scene
from psro_nfsp.cli.text import print_table, printable
from psro_nfsp.serving.explanation import explain
from psro_nfsp.serving.playing.decisions import Decision
from psro_nfsp.serving.playing.hand import Hand
from psro_nfsp.serving.playing.hints import Adviser, Hint
from psro_nfsp.serving.views import view_of
from psro_nfsp.serving.views.base import View

# After this many games in a row in which the person had no move, play stops by itself.
_MAX_GAMES_WITHOUT_A_MOVE = 100

# How often each sentence has been printed, by the number of the person's moves up to it.
_Told = Counter[tuple[int, str]]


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


def play_hands(
    hands: Iterator[Hand], adviser: Adviser, *, show_reasons: bool, show_hints: bool
) -> None:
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
            payoff = _play_to_the_end(hand, adviser, show_hints)
            if show_reasons:  # only after the game, as they give away what the policy holds
                _print_reasons(hand)
            score = _Score(total=score.total + payoff, games=score.games + 1)
            print(f"You get {payoff:g}. Score: {score}.")
    print(f"\nFinal score: {score}.")


def read_move(text: str, actions: dict[int, str]) -> int | None:
    """Return the action that `text` gives by its id, its name, or the start or words of that.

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
    words = set(text.split())
    if not matches and len(words) > 1:  # "raise 300" is "Raise to 300"
        matches = [action for action, name in names.items() if words <= set(name.split())]
    return matches[0] if len(matches) == 1 else None


def _play_to_the_end(hand: Hand, adviser: Adviser, show_hints: bool) -> float:
    """Ask for moves until the hand is over, and return the person's payoff."""
    told: _Told = Counter()
    while hand.payoff is None:
        view = view_of(hand)
        told = _print_news(view, told)
        _print_scene(view)
        label = "You see: "
        indented_line_break = "\n" + " " * len(label)
        print(label + indented_line_break.join(map(printable, view.sight().splitlines())))
        if show_hints:
            _print_hints(adviser.hints(hand.state))
        hand.move(_ask_for_move(view, adviser))
    _print_whole_game(view_of(hand), adviser if show_hints else None)
    return hand.payoff


def _print_news(view: View, told: _Told) -> _Told:
    """Print the events that the person has not been `told` yet, and return all that they have.

    These may include an earlier move that has only now come to light.
    """
    events = view.events()
    seat = view.hand.seat
    present_turn = sum(event.player == seat for event in events)
    known: _Told = Counter()
    turn = 0
    for event in events:
        if event.player == seat:
            turn += 1
        known[turn, event.text] += 1
        if known[turn, event.text] <= told[turn, event.text]:
            continue
        if turn == present_turn:
            _print_indented([event.text])
        elif not event.hidden:
            _print_indented([f"(earlier) {event.text}"])
    return known


def _print_whole_game(view: View, adviser: Adviser | None) -> None:
    """Print every move, each with its hints if there is an `adviser`, and the final position."""
    print("The whole game:")
    for event, move in zip(view.events(), view.hand.moves, strict=True):
        _print_indented([event.text])
        if adviser and move.player is not None:
            summaries = [_summarise(hint) for hint in adviser.hints(move.state)]
            _print_indented(["    " + "; ".join(summaries)])
    _print_scene(view)


def _print_scene(view: View) -> None:
    if scene := view.scene():
        _print_indented(["", *draw_scene(scene), ""])


def _print_indented(lines: list[str]) -> None:
    for line in lines:
        print(f"  {printable(line)}".rstrip())


def _print_hints(hints: list[Hint]) -> None:
    rows = [
        (f"{hint.action} {hint.name}", f"{hint.probability:.1%}", _worth(hint)) for hint in hints
    ]
    print_table(("move", "the policy plays it", "expected return"), rows)


def _summarise(hint: Hint) -> str:
    summary = f"{hint.name} {hint.probability:.0%}"
    return summary if hint.value is None else f"{summary}, worth {_worth(hint)}"


def _worth(hint: Hint) -> str:
    return "not known" if hint.value is None else f"{hint.value:+z.3f}"


def _ask_for_move(view: View, adviser: Adviser) -> int:
    """Ask until the person gives a legal move or quits."""
    hand = view.hand
    # Only single words fit in a prompt, which may list dozens of actions.
    meanings = {
        action: word for action, word in view.meanings().items() if word.replace("-", "").isalpha()
    }
    choices = ", ".join(
        f"{action} {printable(name)}" + (f" = {meanings[action]}" if action in meanings else "")
        for action, name in hand.actions.items()
    )
    while True:
        text = input(f"Your move ({choices}; ? hints; q quits): ").strip()
        if text.lower() in ("q", "quit"):
            raise _QuitError
        if text == "?":
            _print_hints(adviser.hints(hand.state))
            continue
        action = read_move(text, hand.actions)
        if action is None:
            action = read_move(text, meanings)
        if action is not None:
            return action
        print("That is not one of your moves. Type its number, or enough of its name to tell.")


def _print_reasons(hand: Hand) -> None:
    """Print each of the policy's moves, with the rules that had a say in it."""
    for move in hand.policy_moves:
        decision = Decision.at(hand.game, move.state)
        print(printable(f"Player {decision.player} chose {decision.actions[move.action]}."))
        output.print_explanations([explain(hand.policy, decision)])
