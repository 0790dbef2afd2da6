"""Reading and changing what a game declares about itself."""

import contextlib

import pyspiel

from psro_nfsp.games.errors import hidden_errors
from psro_nfsp.games.sources.method_lookup import VIEWS

_TYPE_FIELDS = (
    "short_name",
    "long_name",
    "dynamics",
    "chance_mode",
    "information",
    "utility",
    "reward_model",
    "max_num_players",
    "min_num_players",
    "parameter_specification",
    *(f"provides_{view}" for view in VIEWS),
)
_INFO_FIELDS = (
    "num_distinct_actions",
    "max_chance_outcomes",
    "num_players",
    "min_utility",
    "max_utility",
    "utility_sum",
    "max_game_length",
)


def changed_type(game_type: pyspiel.GameType, **changes: object) -> pyspiel.GameType:
    fields = {field: getattr(game_type, field) for field in _TYPE_FIELDS}
    return pyspiel.GameType(**fields | changes)


def changed_info(game: pyspiel.Game, **changes: object) -> pyspiel.GameInfo:
    fields = {field: getattr(game, field)() for field in _INFO_FIELDS}
    return pyspiel.GameInfo(**fields | changes)


def provided_views(game: pyspiel.Game) -> set[str]:
    """The views that the game declares. If it declares none, it may yet have working strings."""
    game_type = game.get_type()
    views = {view for view in VIEWS if getattr(game_type, f"provides_{view}")}
    if not views:
        with contextlib.suppress(RuntimeError, AttributeError, KeyError), hidden_errors():
            game.new_initial_state().information_state_string(0)
            views.add("information_state_string")
    return views


def has_rewards(game: pyspiel.Game) -> bool:
    """Whether the players earn anything before an episode ends."""
    return bool(game.get_type().reward_model == pyspiel.GameType.RewardModel.REWARDS)


def earned_so_far(state: pyspiel.State, game_has_rewards: bool) -> list[float]:
    """A game without rewards need not define the returns of an episode that is still going on."""
    if game_has_rewards or state.is_terminal():
        return list(state.returns())
    return [0.0] * state.num_players()
