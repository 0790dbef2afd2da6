"""Recognising, quickly and in little memory, a game that is too large to enumerate."""

import math
import random
import statistics

import pyspiel

from psro_nfsp.common.errors import InputError

MAX_HISTORIES = 2_000_000
MAX_DEPTH = 2_000
MAX_CELLS = 200_000_000  # information states x (features + distinct actions + string length)

_PROBES = 200
# An estimate is believed without counting if it is this many times the limit, or this many
# standard errors above it.
_MARGIN, _ERRORS = 10, 5


class GameTooLargeError(InputError):
    """A game that can only be stepped live."""


def too_large(name: str, limit: str) -> GameTooLargeError:
    return GameTooLargeError(f"{name} is too large to enumerate: it has more than {limit}")


def too_long(name: str) -> InputError:
    return InputError(
        f"{name} is too long to play: it has more than {MAX_DEPTH:,} moves in one episode"
    )


def refuse_sampled_chance(name: str, game: pyspiel.Game) -> None:
    if game.get_type().chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC:
        raise InputError(
            f"{name} samples its chance events itself, so it cannot be enumerated, "
            "nor played again from a seed"
        )


def count_histories(name: str, game: pyspiel.Game, most: int = MAX_HISTORIES) -> int:
    """Return the number of histories, or raise if the game is past a limit."""
    if _is_clearly_larger(game, most):
        raise too_large(name, f"{most:,} histories")
    histories = 1
    path = [(root := game.new_initial_state(), root.legal_actions())]
    while path:
        state, untried = path[-1]
        if not untried:
            path.pop()
            continue
        if len(path) > MAX_DEPTH:
            raise too_long(name)
        child = state.child(untried.pop())
        histories += 1
        if histories > most:
            raise too_large(name, f"{most:,} histories")
        if actions := child.legal_actions():
            path.append((child, actions))
    return histories


def _is_clearly_larger(game: pyspiel.Game, most: int) -> bool:
    """Knuth's estimate: down a random path, the product of branchings estimates a level's width."""
    rng = random.Random(0)
    estimates: list[int] = []
    for _ in range(_PROBES):
        state, width, estimate = game.new_initial_state(), 1, 1
        for _ in range(MAX_DEPTH):
            if not (actions := state.legal_actions()):
                break
            width *= len(actions)
            estimate += width
            if estimate > _MARGIN * most * _PROBES:
                return True
            state.apply_action(rng.choice(actions))
        estimates.append(estimate)
    mean, error = statistics.fmean(estimates), statistics.stdev(estimates) / math.sqrt(_PROBES)
    return mean > _MARGIN * most or mean - _ERRORS * error > most
