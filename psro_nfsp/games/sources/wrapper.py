"""What the games that wrap another game's episodes have in common."""

import urllib.parse
from collections.abc import Collection

import pyspiel

from psro_nfsp.games.names import Parameters
from psro_nfsp.games.sources.declarations import changed_type
from psro_nfsp.games.sources.method_lookup import ViewReader

_SOURCE = "source"


def source_parameters(name: str) -> Parameters:
    """The one parameter of a game that OpenSpiel does not know: its name, safe in a game string."""
    return {_SOURCE: urllib.parse.quote(name, safe="/:")}


def name_in(parameters: Parameters) -> str:
    """The inverse of `source_parameters`."""
    return urllib.parse.unquote(str(parameters[_SOURCE]))


def with_source(game_type: pyspiel.GameType, short_name: str) -> pyspiel.GameType:
    """The type, renamed, and with the parameter of `source_parameters` as its only one."""
    return changed_type(game_type, short_name=short_name, parameter_specification={_SOURCE: ""})


class WrapperGame(pyspiel.Game):
    """A game whose states each have a `wrapped` state, which shows the players what they see.

    It still needs the adapter.
    """

    is_seeded = False  # whether an episode begins by drawing a seed for the game's own chance

    def __init__(
        self,
        name: str,
        game_type: pyspiel.GameType,
        info: pyspiel.GameInfo,
        views: Collection[str],
    ) -> None:
        super().__init__(game_type, info, source_parameters(name))
        self.view_readers = {view: _forwarding_reader(view) for view in views}


def _forwarding_reader(view: str) -> ViewReader:
    return lambda state, player: getattr(state.wrapped, view)(player)
