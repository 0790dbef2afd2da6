"""What identifies an information state, and what a network sees of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import pyspiel

from psro_nfsp.common.errors import InputError


@dataclass(frozen=True)
class InfostateReader:
    key: Callable[[pyspiel.State, int], str]
    tensor: Callable[[pyspiel.State, int], list[float]] = lambda state, player: []  # one-hot
    warning: str | None = None


def infostate_reader(name: str, game: pyspiel.Game) -> InfostateReader:
    """Never `str(state)`, which shows hidden information."""
    kind = game.get_type()
    if kind.provides_information_state_string or kind.provides_information_state_tensor:
        return _view(kind, "information_state", None)
    if kind.information == pyspiel.GameType.Information.PERFECT_INFORMATION:
        board = _view(kind, "observation", None)
        return replace(board, key=lambda state, player: str(state.history_str()))
    if kind.provides_observation_string or kind.provides_observation_tensor:
        warning = (
            f"{name} has no information states, so its observations stand in for them; "
            "that is right only if they hold all that a player has seen"
        )
        return _view(kind, "observation", warning)
    raise InputError(f"{name} has neither information states nor observations")


def _view(kind: pyspiel.GameType, source: str, warning: str | None) -> InfostateReader:
    string_method, tensor_method = f"{source}_string", f"{source}_tensor"

    def string(state: pyspiel.State, player: int) -> str:
        return str(getattr(state, string_method)(player))

    def tensor(state: pyspiel.State, player: int) -> list[float]:
        return list(getattr(state, tensor_method)(player))

    def spelled_tensor(state: pyspiel.State, player: int) -> str:
        return " ".join(
            f"{k}:{value:.9g}" for k, value in enumerate(tensor(state, player)) if value
        )

    if not getattr(kind, f"provides_{tensor_method}"):
        return InfostateReader(string, warning=warning)
    has_string = getattr(kind, f"provides_{string_method}")
    return InfostateReader(string if has_string else spelled_tensor, tensor, warning)
