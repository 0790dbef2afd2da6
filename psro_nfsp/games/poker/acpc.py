"""Reading a game definition in the ACPC's format.

The ACPC's own reader skips any line that it does not know, so a misspelt key would silently give
another game. This one refuses such a line.
"""

import re

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.games.poker.definition import (
    MAX_ACTIONS_IN_ROUND,
    MAX_BOARD_CARDS,
    MAX_CHIPS,
    MAX_HOLE_CARDS,
    MAX_PLAYERS,
    MAX_ROUNDS,
    RANK_NAMES,
    SUIT_NAMES,
    Definition,
)

# The least and the greatest number that each key may have.
_RANGES = {
    "numPlayers": (2, MAX_PLAYERS),
    "numRounds": (1, MAX_ROUNDS),
    "stack": (1, MAX_CHIPS),
    "blind": (0, MAX_CHIPS),
    "raiseSize": (1, MAX_CHIPS),
    "firstPlayer": (1, MAX_PLAYERS),
    "maxRaises": (0, MAX_CHIPS),
    "numSuits": (1, len(SUIT_NAMES)),
    "numRanks": (1, len(RANK_NAMES)),
    "numHoleCards": (1, MAX_HOLE_CARDS),
    "numBoardCards": (0, MAX_BOARD_CARDS),
}
_KEYS = {key.lower(): key for key in _RANGES}
_LINE = re.compile(r"(?P<key>[^\d=:]*)[=:]?(?P<values>.*)")


class _Entries:
    """The numbers that a file gives for each key."""

    def __init__(self) -> None:
        self.numbers: dict[str, list[int]] = {}
        self.is_limit: bool | None = None

    def read_line(self, key: str, values: str) -> None:
        if key in ("limit", "nolimit"):
            if self.is_limit not in (None, key == "limit"):
                raise InputError("the game is called both limit and nolimit")
            self.is_limit = key == "limit"
            return
        if key not in _KEYS:
            raise InputError(unknown("key", key or values, [*_RANGES, "limit", "nolimit"]))
        key = _KEYS[key]
        words = values.replace("=", " ").replace(",", " ").split()
        if not words or not all(re.fullmatch(r"[+-]?[0-9]{1,18}", word) for word in words):
            raise InputError(f"{key} should be whole numbers, not {values.strip()!r}")
        numbers = [int(word) for word in words]
        if self.numbers.setdefault(key, numbers) != numbers:
            raise InputError(f"{key} is given twice, with different values")

    def one(self, key: str) -> int:
        if len(self.numbers.get(key, [])) > 1:
            raise InputError(f"{key} should be one number")
        return self.several(key, 1, "game")[0]

    def several(
        self, key: str, count: int, each: str, default: int | None = None
    ) -> tuple[int, ...]:
        """As in the ACPC's reader, any further numbers are ignored."""
        numbers = self.numbers.get(key, [])[:count]
        if default is not None:
            numbers += [default] * (count - len(numbers))
        if not numbers:
            raise InputError(f"{key} is missing")
        if len(numbers) < count:
            raise InputError(f"{key} needs a number for each of {count} {each}s")
        least, greatest = _RANGES[key]
        for number in numbers:
            if not least <= number <= greatest:
                raise InputError(f"{key} should be from {least} to {greatest:,}, not {number}")
        return tuple(numbers)


def read_definition(text: str) -> Definition:
    """A no-limit game is given with every amount, however many those are."""
    entries = _read_entries(text)
    players = entries.one("numPlayers")
    rounds = entries.one("numRounds")
    is_limit = entries.is_limit is not False

    if is_limit and "stack" not in entries.numbers:
        stacks = (MAX_CHIPS,) * players
    else:
        stacks = entries.several("stack", players, "player")
    if is_limit and "raiseSize" not in entries.numbers:
        raise InputError("raiseSize is missing: a limit game needs a raise size for each round")
    first_players = entries.several("firstPlayer", rounds, "round", default=1)
    if max(first_players) > players:
        raise InputError(f"firstPlayer is {max(first_players)}, but there are {players} players")

    return Definition(
        is_limit=is_limit,
        blinds=entries.several("blind", players, "player"),
        stacks=stacks,
        raise_sizes=entries.several("raiseSize", rounds, "round") if is_limit else (),
        first_players=tuple(player - 1 for player in first_players),
        max_raises=entries.several("maxRaises", rounds, "round", default=MAX_ACTIONS_IN_ROUND),
        board_cards=entries.several("numBoardCards", rounds, "round"),
        hole_cards=entries.one("numHoleCards"),
        ranks=entries.one("numRanks"),
        suits=entries.one("numSuits"),
    )


def _read_entries(text: str) -> _Entries:
    entries = _Entries()
    for number, line in enumerate(text.splitlines(), start=1):
        parts = _LINE.fullmatch(line.partition("#")[0].strip())
        assert parts, "the pattern fits any line"
        key = re.sub(r"[\s_-]", "", parts["key"]).lower()
        if key == "endgamedef":
            break
        if key == "gamedef" or not parts[0]:
            continue
        sign = "-" if parts["key"].endswith("-") else ""
        try:
            entries.read_line(key, sign + parts["values"])
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return entries
