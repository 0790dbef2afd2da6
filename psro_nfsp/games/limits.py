"""Recognising, quickly and in little memory, a game that is too large to enumerate."""

import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.size_estimate import estimate_histories

MAX_HISTORIES = 2_000_000
MAX_DEPTH = 2_000  # moves in one episode
MAX_CELLS = 200_000_000  # information states x (features + distinct actions + string length)

_ESTIMATE_SHARE = 0.15  # of the moves that counting would take, which an estimate may take


class GameTooLargeError(InputError):
    """The game is too large to compile, so it can only be stepped live."""


def too_large_error(name: str, limit: str) -> GameTooLargeError:
    """Return the error for a game that is past `limit`, such as "2,000,000 histories"."""
    return GameTooLargeError(f"{name} is too large to enumerate: it has more than {limit}")


def too_long_error(name: str) -> InputError:
    """Return the error for a game in which an episode is longer than `MAX_DEPTH`."""
    return InputError(
        f"{name} is too long to play: it has more than {MAX_DEPTH:,} moves in one episode"
    )


def refuse_sampled_chance(name: str, game: pyspiel.Game) -> None:
    """Raise if the game draws its chance outcomes itself, instead of listing them."""
    if game.get_type().chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC:
        raise InputError(
            f"{name} samples its chance events itself, so it cannot be enumerated, "
            "nor played again from a seed"
        )


def count_histories(name: str, game: pyspiel.Game, most: int = MAX_HISTORIES) -> int:
    """Return the number of histories. Raise if it exceeds `most`, or if an episode is too long."""
    max_steps = int(_ESTIMATE_SHARE * most)
    estimate = estimate_histories(game, limit=most, max_depth=MAX_DEPTH, max_steps=max_steps)
    if estimate.lower_bound > most:
        raise too_large_error(name, f"{most:,} histories")

    # The walk is depth first, and holds only the states on its path, with their untried actions.
    root = game.new_initial_state()
    path = [(root, root.legal_actions())]
    num_histories = 1
    while path:
        state, untried_actions = path[-1]
        if not untried_actions:
            path.pop()
            continue
        if len(path) > MAX_DEPTH:
            raise too_long_error(name)
        child = state.child(untried_actions.pop())
        num_histories += 1
        if num_histories > most:
            raise too_large_error(name, f"{most:,} histories")
        child_actions = child.legal_actions()
        if child_actions:
            path.append((child, child_actions))
    return num_histories
