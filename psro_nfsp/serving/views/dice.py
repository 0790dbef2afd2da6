"""Liar's Dice, in which only the other players' dice are hidden."""

from psro_nfsp.serving.playing.hand import Hand, Move
from psro_nfsp.serving.views.base import Event, View
from psro_nfsp.serving.views.scenes import Seat, TableScene

_CHALLENGE = "Liar"  # every other action is a bid, named QUANTITY-FACE
_NUMBERS = ["no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"]


class LiarsDiceView(View):
    def __init__(self, hand: Hand) -> None:
        super().__init__(hand)
        parameters = hand.game.openspiel.get_parameters()
        self.wild_face = parameters["dice_sides"]
        dice_each = parameters["numdice"]
        num_dice = dice_each * hand.game.num_players
        self.faces = [roll.action + 1 for roll in hand.moves[:num_dice]]
        # Each player's dice. They are sorted, as in the game's information states.
        self.cups = [
            sorted(self.faces[start : start + dice_each]) for start in range(0, num_dice, dice_each)
        ]
        self.calls = hand.moves[num_dice:]

    def events(self) -> list[Event]:
        rolls = [self._roll(player, face) for player, cup in enumerate(self.cups) for face in cup]
        return rolls + [self._call(move) for move in self.calls]

    def scene(self) -> TableScene:
        seats = [
            Seat(self.name_of(player), self._dice_of(player), "")
            for player in range(self.hand.game.num_players)
        ]
        bids = [_read_bid(move.name) for move in self.calls if move.name != _CHALLENGE]
        if not bids:
            return TableScene("dice", seats, [], f"No bid yet. {self.wild_face}s are wild.")
        quantity, face = bids[-1]
        note = f"The bid is {_in_words(quantity, face)}. {self.wild_face}s are wild."
        if self.hand.is_over:
            matches = sum(rolled in (face, self.wild_face) for rolled in self.faces)
            note += f" The dice show {_in_words(matches, face)}."
        return TableScene("dice", seats, [str(face)] * quantity, note)

    def meanings(self) -> dict[int, str]:
        return {
            action: _in_words(*_read_bid(name))
            for action, name in self.hand.actions.items()
            if name != _CHALLENGE
        }

    def _dice_of(self, player: int) -> list[str | None]:
        is_shown = self.shows_secrets_of(player)
        return [str(face) if is_shown else None for face in self.cups[player]]

    def _roll(self, owner: int, face: int) -> Event:
        if self.shows_secrets_of(owner):
            return Event(None, self.sentence(owner, "roll", f"a {face}"))
        return Event(None, self.sentence(owner, "roll", "a hidden die"), hidden=True)

    def _call(self, move: Move) -> Event:
        assert move.player is not None
        if move.name == _CHALLENGE:
            return Event(move.player, self.sentence(move.player, "call", "liar"))
        bid = _in_words(*_read_bid(move.name))
        return Event(move.player, self.sentence(move.player, "bid", bid))


def _read_bid(name: str) -> tuple[int, int]:
    quantity, face = name.split("-")
    return int(quantity), int(face)


def _in_words(quantity: int, face: int) -> str:
    number = _NUMBERS[quantity] if quantity < len(_NUMBERS) else quantity
    return f"{number} {face}" + ("" if quantity == 1 else "s")
