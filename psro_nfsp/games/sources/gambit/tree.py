"""The tree that both kinds of file are read into, and what their readers share."""

from dataclasses import dataclass, field

from psro_nfsp.games.compiled.game import CHANCE
from psro_nfsp.games.sources.gambit.tokens import Tokens

MAX_NODES = 1_000_000
MAX_PLAYERS = 32

Payoffs = tuple[float, ...]


@dataclass(frozen=True)
class Infoset:
    player: int  # from 0, or CHANCE
    key: str
    actions: list[str]  # labels, which may be blank or repeated: an action is its position
    probabilities: list[float] = field(default_factory=list)

    @property
    def is_chance(self) -> bool:
        return self.player == CHANCE


@dataclass(slots=True, eq=False)
class Node:
    infoset: Infoset | None  # None at a terminal node
    payoffs: Payoffs  # the sum of the outcomes on the way, this node's included
    children: list["Node"] = field(default_factory=list, repr=False)


def read_header(tokens: Tokens) -> int:
    """What follows the format's name and version. Return the number of players."""
    tokens.word("R", "D")
    tokens.string("the game's title")
    players = len([tokens.string("a player's name") for _ in tokens.items()])
    if not 1 <= players <= MAX_PLAYERS:
        raise tokens.error(f"the game has {players} players; 1 to {MAX_PLAYERS} are allowed")
    return players


def counted(tokens: Tokens, payoffs: list[float], players: int) -> Payoffs:
    if len(payoffs) != players:
        hint = " (decimals take a point, not a comma)" if len(payoffs) > players else ""
        raise tokens.error(f"{len(payoffs)} payoffs for {players} players{hint}")
    return tuple(payoffs)
