"""What there is to draw. The page and the terminal each draw these in their own way."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Seat:
    """One player's place at a table."""

    name: str
    holding: list[str | None]  # cards such as "K" or "Ks", or dice such as "5"; None is hidden
    note: str


@dataclass(frozen=True)
class TableScene:
    kind: Literal["cards", "dice"]
    seats: list[Seat]  # by player
    shared: list[str]  # the public cards, or the dice that the latest bid claims
    note: str


@dataclass(frozen=True)
class BoardScene:
    kind: Literal["hex", "squares"]
    columns: int
    # The player whose stone is known to be in each cell, row by row. A cell's number is its action.
    cells: list[int | None]
    unseen: list[int]  # at the end, the cells whose stones the person never found
    note: str


@dataclass(frozen=True)
class TextScene:
    """A position as the game itself prints it."""

    text: str
    kind: Literal["text"] = "text"


Scene = TableScene | BoardScene | TextScene
