"""What every view provides, and the wording that they share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from psro_nfsp.serving.playing.hand import Hand
from psro_nfsp.serving.views.scenes import Scene


@dataclass(frozen=True)
class Event:
    """A sentence about one move, or about some moves that the person could not see."""

    player: int | None  # None for chance, or if the person cannot tell who moved
    text: str
    hidden: bool = False  # whether the sentence leaves out what the move was


class View(ABC):
    """Until the hand is over, no answer may depend on anything that the person cannot know."""

    def __init__(self, hand: Hand) -> None:
        self.hand = hand

    @abstractmethod
    def events(self) -> list[Event]:
        """What has happened so far. At the end there is one event for each move, in full."""

    def sight(self) -> str:
        """The person's information state, as the game writes it."""
        return self.hand.view

    def scene(self) -> Scene | None:
        """What to draw, if anything."""
        return None

    def meanings(self) -> dict[int, str]:
        """The usual words for those of the person's legal actions whose names might mislead."""
        return {}

    def shows_secrets_of(self, player: int) -> bool:
        return player == self.hand.seat or self.hand.is_over

    def name_of(self, player: int) -> str:
        return "You" if player == self.hand.seat else f"Player {player}"

    def sentence(self, player: int, verb: str, rest: str = "") -> str:
        """Return, for example, "You bid two 5s." or "Player 1 bids two 5s."."""
        ending = "" if player == self.hand.seat else "s"
        return f"{self.name_of(player)} {verb}{ending} {rest}".rstrip() + "."

    def named_event(self, player: int | None, name: str) -> Event:
        """Describe a move by the name that its game gives it."""
        mover = "Chance" if player is None else self.name_of(player)
        return Event(player, f"{mover}: {name}")

    def hidden_event(self, player: int | None) -> Event:
        if player is None:
            return Event(None, "Chance makes a hidden move.", hidden=True)
        return Event(player, self.sentence(player, "make", "a hidden move"), hidden=True)

    def all_named_events(self) -> list[Event]:
        return [self.named_event(move.player, move.name) for move in self.hand.moves]
