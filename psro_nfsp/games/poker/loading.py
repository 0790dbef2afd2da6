"""The three named games of hold'em, and the games that ACPC files define."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import read_text
from psro_nfsp.games.names import POKER_RULES, GameName, Parameters
from psro_nfsp.games.poker.acpc import read_definition
from psro_nfsp.games.poker.definition import (
    DEFAULT_BET_SIZES,
    MAX_ACTIONS_IN_ROUND,
    MAX_CHIPS,
    MAX_PLAYERS,
    MAX_STACK_AS_WRITTEN,
    RANK_NAMES,
    Definition,
    read_bet_sizes,
)
from psro_nfsp.games.poker.game import FILE_TYPE, PokerGame, poker_type
from psro_nfsp.games.sources.wrapper import source_parameters, with_source

MAX_FILE_BYTES = 100_000
_SHARED: Parameters = {"ranks": 13, "strength": True}
_FILE_PARAMETERS: Parameters = {POKER_RULES: "acpc", "bet_sizes": "", "strength": True}


def _flop_holdem(parameters: Parameters) -> Definition:
    """As Brown et al. (2019) define it."""
    return Definition(
        is_limit=True,
        blinds=(50, 100),
        stacks=(MAX_CHIPS, MAX_CHIPS),
        raise_sizes=(100, 100),
        first_players=(0, 1),
        max_raises=(3, 3),
        board_cards=(0, 3),
    )


def _limit_holdem(parameters: Parameters) -> Definition:
    """The ACPC's caps on raises, with the blinds and the seats of flop hold'em."""
    players = _whole_number(parameters, "players", 2, MAX_PLAYERS)
    return Definition(
        is_limit=True,
        blinds=(50, 100) + (0,) * (players - 2),
        stacks=(MAX_CHIPS,) * players,
        raise_sizes=(100, 100, 200, 200),
        first_players=(0, 1, 1, 1) if players == 2 else (2, 0, 0, 0),
        max_raises=(3, 4, 4, 4),
        board_cards=(0, 3, 1, 1),
    )


def _nolimit_holdem(parameters: Parameters) -> Definition:
    limit = _limit_holdem(parameters)
    return replace(
        limit,
        is_limit=False,
        stacks=(_whole_number(parameters, "stack", 101, MAX_CHIPS),) * limit.num_players,
        raise_sizes=(),
        max_raises=(MAX_ACTIONS_IN_ROUND,) * limit.num_rounds,
        bet_sizes=read_bet_sizes(str(parameters["bet_sizes"])),
    )


_NO_LIMIT: Parameters = {"players": 2, "stack": 20_000, "bet_sizes": DEFAULT_BET_SIZES}
HOLDEM_TYPES = {
    "flop_holdem": poker_type("flop_holdem", _SHARED),
    "limit_holdem": poker_type("limit_holdem", _SHARED | {"players": 2}, MAX_PLAYERS),
    "nolimit_holdem": poker_type("nolimit_holdem", _SHARED | _NO_LIMIT, MAX_PLAYERS),
}
_DEFINITIONS: dict[str, Callable[[Parameters], Definition]] = {
    "flop_holdem": _flop_holdem,
    "limit_holdem": _limit_holdem,
    "nolimit_holdem": _nolimit_holdem,
}


def holdem(short_name: str, given: Parameters) -> PokerGame:
    game_type = HOLDEM_TYPES[short_name]
    parameters = game_type.parameter_specification | given
    definition = replace(
        _DEFINITIONS[short_name](parameters),
        ranks=_whole_number(parameters, "ranks", 2, len(RANK_NAMES)),
        has_strength=parameters["strength"],
    )
    return PokerGame(definition, game_type, parameters)


def _whole_number(parameters: Parameters, key: str, least: int, most: int) -> int:
    value = parameters[key]
    if not isinstance(value, int) or not least <= value <= most:
        raise InputError(f"the parameter {key} should be from {least} to {most:,}, not {value}")
    return value


def poker_in_file(name: GameName, path: Path) -> PokerGame:
    parameters = _FILE_PARAMETERS | name.typed_parameters(_FILE_PARAMETERS)
    if parameters[POKER_RULES] != "acpc":
        raise InputError(f"the parameter {POKER_RULES} should be acpc or openspiel")
    text = read_text(path, MAX_FILE_BYTES)
    try:
        definition = replace(read_definition(text), has_strength=bool(parameters["strength"]))
        definition = _with_bet_sizes(definition, str(parameters["bet_sizes"]))
        game_type = with_source(FILE_TYPE, FILE_TYPE.short_name)
        return PokerGame(definition, game_type, source_parameters(name.anywhere()))
    except InputError as error:
        raise InputError(f"cannot read {path}: {error}") from None


def _with_bet_sizes(definition: Definition, bet_sizes: str) -> Definition:
    if definition.is_limit and bet_sizes:
        raise InputError("it is a limit game, so it takes no bet_sizes")
    if not definition.is_limit and max(definition.stacks) > MAX_STACK_AS_WRITTEN:
        bet_sizes = bet_sizes or DEFAULT_BET_SIZES
    return replace(definition, bet_sizes=read_bet_sizes(bet_sizes)) if bet_sizes else definition
