"""Recognising, quickly and in little memory, a game that is too large to enumerate."""

import random

import pyspiel

from psro_nfsp.errors import InputError

MAX_HISTORIES = 2_000_000
MAX_DEPTH = 2_000
MAX_CELLS = 200_000_000  # information states x (features + distinct actions + string length)

_PROBES = 200
_MARGIN = 10  # an estimate this many times the limit is believed without counting


class GameTooLargeError(InputError):
    """A game past one of the limits above."""


def too_large(name: str, limit: str) -> GameTooLargeError:
    return GameTooLargeError(f"{name} is too large to enumerate: it has more than {limit}")


def check_size(name: str, game: pyspiel.Game) -> int:
    """Return the number of histories, or raise if the game is past a limit."""
    if _is_far_too_large(game):
        raise too_large(name, f"{MAX_HISTORIES:,} histories")
    histories = 1
    path = [(root := game.new_initial_state(), root.legal_actions())]
    while path:
        state, untried = path[-1]
        if not untried:
            path.pop()
            continue
        child = state.child(untried.pop())
        histories += 1
        if histories > MAX_HISTORIES:
            raise too_large(name, f"{MAX_HISTORIES:,} histories")
        if actions := child.legal_actions():
            path.append((child, actions))
            if len(path) > MAX_DEPTH:
                raise too_large(name, f"{MAX_DEPTH:,} moves in one episode")
    return histories


def _is_far_too_large(game: pyspiel.Game) -> bool:
    """Knuth's estimate: down a random path, the product of branchings estimates a level's width."""
    rng = random.Random(0)
    total = 0
    for _ in range(_PROBES):
        state, width = game.new_initial_state(), 1
        for _ in range(MAX_DEPTH):
            if not (actions := state.legal_actions()):
                break
            width *= len(actions)
            total += width
            if total > _MARGIN * MAX_HISTORIES * _PROBES:
                return True
            state.apply_action(rng.choice(actions))
    return False
