"""Reading from a state the key of a player's information state, and the tensor for a network."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.inputs import (
    HashEncoder,
    InputEncoder,
    ObservationAndHashEncoder,
    ObservationEncoder,
    TensorEncoder,
)
from psro_nfsp.games.names import Parameters
from psro_nfsp.games.sources.declarations import changed_type, provided_views

_TENSOR = TensorEncoder()
_HASH = HashEncoder()
_FORGETS_BOARD_ORDER = (
    "forgets in which round each board card came, so its players have imperfect recall; "
    "limit_holdem, nolimit_holdem and .game files do not"
)


def _no_tensor(state: pyspiel.State, player: int) -> list[float]:
    return []


@dataclass(frozen=True)
class InfostateReader:
    """How to read a game's information states. The functions take a state and a player."""

    key: Callable[[pyspiel.State, int], str]
    # The tensor is empty if the game has none. A network's inputs then come from `stand_in`, for
    # which `observation` gives the observation tensor if that is needed.
    tensor: Callable[[pyspiel.State, int], list[float]] = _no_tensor
    tensor_encoder: InputEncoder = _TENSOR
    stand_in: InputEncoder = _HASH
    observation: Callable[[pyspiel.State, int], list[float]] = _no_tensor
    warning: str | None = None  # why the keys may not be true information states

    @property
    def has_tensors(self) -> bool:
        return self.tensor is not _no_tensor

    def encoder_for(self, has_tensor: bool) -> InputEncoder:
        """A game can declare tensors and yet give empty ones, so only its states can tell."""
        return self.tensor_encoder if has_tensor else self.stand_in


def infostate_reader(name: str, game: pyspiel.Game) -> InfostateReader:
    """Return a reader of the best description of information states that the game provides.

    It never falls back on `str(state)`, because that shows hidden information.
    """
    game_type = game.get_type()
    reader = declared_reader(name, game)
    if observations_forget_rounds(game.get_parameters(), game_type.short_name):
        reader = InfostateReader(key=_undeclared_string)
    if _forgets_board_order(game):
        reader = replace(reader, warning=f"{name} {_FORGETS_BOARD_ORDER}")
    if gained_tensors(game):  # as features they would change the game's fingerprint
        return InfostateReader(reader.key, stand_in=ObservationEncoder(), observation=reader.tensor)
    if reader.has_tensors or not game_type.provides_observation_tensor:
        return reader
    stand_in = ObservationEncoder() if _shows_everything(game_type) else ObservationAndHashEncoder()
    return replace(reader, stand_in=stand_in, observation=_observation_tensor)


def tensor_shape(game: pyspiel.Game, reader: InfostateReader) -> tuple[int, ...]:
    """The declared shape of the tensor that networks are given, or () if they are given a hash."""
    if game.get_type().provides_information_state_tensor:
        shape = game.information_state_tensor_shape()
    elif reader.has_tensors or not reader.stand_in.reads_strings:
        shape = game.observation_tensor_shape()
    else:
        return ()
    return tuple(int(size) for size in shape)


def observations_forget_rounds(parameters: Parameters, short_name: str | None) -> bool:
    """Whether the game is, or is made from, a `repeated_game` that shows only its latest rounds.

    Its information state strings show them all, although its type says that it has none.
    """
    if short_name == "repeated_game":
        shown_rounds = parameters.get("recall", 1)
        rounds = parameters.get("num_repetitions")
        if isinstance(shown_rounds, int) and isinstance(rounds, int) and shown_rounds < rounds - 1:
            return True
    inner_games = [value for value in parameters.values() if isinstance(value, dict)]
    return any(observations_forget_rounds(inner, str(inner["name"])) for inner in inner_games)


def _forgets_board_order(game: pyspiel.Game) -> bool:
    if game.get_type().short_name != "universal_poker":
        return False
    parameters = game.get_parameters()
    counts = str(parameters.get("numBoardCards", "")).split()[: parameters.get("numRounds")]
    return sum(count != "0" for count in counts) > 1


def _undeclared_string(state: pyspiel.State, player: int) -> str:
    return str(state.information_state_string(player))


def gained_tensors(game: pyspiel.Game) -> bool:
    """Whether it is one of our own games that had no tensors when some stored runs were made."""
    rules = getattr(game, "inner", game)
    return not getattr(rules, "has_tensors_in_input_version_1", True)


def _shows_everything(game_type: pyspiel.GameType) -> bool:
    return bool(game_type.information == pyspiel.GameType.Information.PERFECT_INFORMATION)


def _observation_tensor(state: pyspiel.State, player: int) -> list[float]:
    return list(state.observation_tensor(player))


def declared_reader(name: str, game: pyspiel.Game) -> InfostateReader:
    """A reader of the strings and tensors that the game says it has."""
    game_type = game.get_type()
    if (
        not game_type.provides_information_state_string
        and "information_state_string" in provided_views(game)
    ):  # which its type may deny
        game_type = changed_type(game_type, provides_information_state_string=True)
    if game_type.provides_information_state_string or game_type.provides_information_state_tensor:
        return _reader_of(game_type, "information_state")

    if _shows_everything(game_type):
        return replace(_reader_of(game_type, "observation"), key=_history_key)

    if game_type.provides_observation_string or game_type.provides_observation_tensor:
        warning = (
            f"{name} has no information states, so its observations stand in for them; "
            "that is right only if they hold all that a player has seen"
        )
        if "pettingzoo" in game_type.short_name:
            warning += ", and the parameter (window=N) gives it its last N observations"
        return replace(_reader_of(game_type, "observation"), warning=warning)

    raise InputError(f"{name} has neither information states nor observations")


def _history_key(state: pyspiel.State, player: int) -> str:
    """With perfect information, each history is an information state of its own."""
    return str(state.history_str())


def _reader_of(
    game_type: pyspiel.GameType, source: Literal["information_state", "observation"]
) -> InfostateReader:
    """Return a reader that calls the state's `{source}_string` and `{source}_tensor` methods."""
    string_method = f"{source}_string"
    tensor_method = f"{source}_tensor"
    has_string = getattr(game_type, f"provides_{string_method}")
    has_tensor = getattr(game_type, f"provides_{tensor_method}")

    def read_string(state: pyspiel.State, player: int) -> str:
        return str(getattr(state, string_method)(player))

    def read_tensor(state: pyspiel.State, player: int) -> list[float]:
        tensor = getattr(state, tensor_method)(player)
        return tensor.tolist() if isinstance(tensor, np.ndarray) else list(tensor)

    def read_tensor_as_string(state: pyspiel.State, player: int) -> str:
        tensor = read_tensor(state, player)
        return " ".join(f"{index}:{value:.9g}" for index, value in enumerate(tensor) if value != 0)

    if not has_tensor:
        return InfostateReader(key=read_string)
    if not has_string:
        return InfostateReader(key=read_tensor_as_string, tensor=read_tensor)
    return InfostateReader(key=read_string, tensor=read_tensor)
