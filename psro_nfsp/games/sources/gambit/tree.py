"""The game tree that both kinds of Gambit file are read into."""

from dataclasses import dataclass, field

from psro_nfsp.games.simulation import CHANCE

MAX_NODES = 1_000_000

Payoffs = tuple[float, ...]  # one for each player


def zero_payoffs(num_players: int) -> Payoffs:
    return (0.0,) * num_players


@dataclass(frozen=True)
class Infoset:
    """An information set, which is Gambit's term for an information state. Chance has them too."""

    player: int  # counted from 0, or CHANCE
    key: str  # the information state's string
    actions: list[str]  # Labels may be blank or repeated, so an action is its position here.
    probabilities: list[float] = field(default_factory=list)  # only for chance

    @property
    def is_chance(self) -> bool:
        return self.player == CHANCE


@dataclass(slots=True, eq=False)
class Node:
    """A history. It has one child for each action of its information set."""

    infoset: Infoset | None  # None at a terminal history
    payoffs: Payoffs  # the sum of the outcomes on the path from the root, including this node's
    children: list["Node"] = field(default_factory=list, repr=False)
