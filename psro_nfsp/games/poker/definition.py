"""The numbers that define one game of poker. Nothing here imports Numba."""

import math
from dataclasses import dataclass
from functools import cached_property

from psro_nfsp.common.errors import InputError

FOLD = 0
CALL = 1  # or check
RAISE = 2  # or bet; in a no-limit game, each higher action is another raise

MAX_PLAYERS = 10  # these limits are the ACPC's
MAX_ROUNDS = 4
MAX_HOLE_CARDS = 3
MAX_BOARD_CARDS = 7
MAX_ACTIONS_IN_ROUND = 64
MAX_CHIPS = 2**31 - 1  # also the stack of a player in a limit game that names none
RANK_NAMES = "23456789TJQKA"
SUIT_NAMES = "cdhs"

MAX_STACK_AS_WRITTEN = 100  # up to here, a no-limit game can have an action for every amount
MAX_BET_SIZES = 10
DEFAULT_BET_SIZES = "0.5 1"
_BET_SIZE_RANGE = 0.05, 100.0


@dataclass(frozen=True)
class Definition:
    """Card c has rank c // suits and suit c % suits. A short deck has the lowest ranks."""

    is_limit: bool
    blinds: tuple[int, ...]  # [P] including any ante
    stacks: tuple[int, ...]  # [P]
    raise_sizes: tuple[int, ...]  # [rounds] in a limit game
    first_players: tuple[int, ...]  # [rounds] counted from 0
    max_raises: tuple[int, ...]  # [rounds]
    board_cards: tuple[int, ...]  # [rounds] dealt before each
    hole_cards: int = 2
    ranks: int = 13
    suits: int = 4
    # A no-limit game's raises, as shares of the pot after a call. Going all-in is allowed besides.
    # Without any, every amount is.
    bet_sizes: tuple[float, ...] = ()
    has_strength: bool = True  # whether a network's inputs include measures of hand strength

    def __deepcopy__(self, memo: dict[int, object]) -> "Definition":
        return self

    @property
    def num_players(self) -> int:
        return len(self.blinds)

    @property
    def num_rounds(self) -> int:
        return len(self.board_cards)

    @property
    def big_blind(self) -> int:
        return max(self.blinds)

    @property
    def deck_size(self) -> int:
        return self.ranks * self.suits

    @property
    def num_dealt(self) -> int:
        """The cards of a hand that goes to a showdown."""
        return self.num_players * self.hole_cards + sum(self.board_cards)

    @property
    def has_every_amount(self) -> bool:
        return not self.is_limit and not self.bet_sizes

    @property
    def amount_offset(self) -> int:
        """With every amount, a raise to n chips is action n, unless that could be a call's."""
        return 0 if self.big_blind else 1

    @property
    def num_actions(self) -> int:
        if self.has_every_amount:
            return max(self.stacks) + self.amount_offset + 1
        return RAISE + len(self.bet_sizes) + 1

    @cached_property
    def most_raises(self) -> tuple[int, ...]:
        """[rounds] No round has more raises than this."""
        allowed = MAX_ACTIONS_IN_ROUND - self.num_players + 1
        return tuple(
            min(cap, allowed, self._raises_until_all_in(number))
            for number, cap in enumerate(self.max_raises)
        )

    def _raises_until_all_in(self, round_number: int) -> int:
        """The smallest raises are the most. Each short stack can add a still smaller one."""
        highest = self.big_blind
        raises = len(set(self.stacks)) - 1
        while highest < max(self.stacks) and raises < MAX_ACTIONS_IN_ROUND:
            if self.is_limit:
                highest += self.raise_sizes[round_number]
            else:  # after a call, at least two players have put in the highest bet
                share_of_pot = int(2 * highest * min(self.bet_sizes, default=0))
                highest += max(share_of_pot, self.big_blind, 1)
            raises += 1
        return raises

    @property
    def most_at_stake(self) -> int:
        """The most that one player can put into the pot."""
        if not self.is_limit:
            return max(self.stacks)
        raises = zip(self.most_raises, self.raise_sizes, strict=True)
        return min(self.big_blind + sum(count * size for count, size in raises), max(self.stacks))

    @property
    def most_decisions(self) -> int:
        return sum((raises + 1) * self.num_players for raises in self.most_raises)

    # Cards.

    def card_name(self, card: int) -> str:
        rank, suit = divmod(card, self.suits)
        return RANK_NAMES[rank] + SUIT_NAMES[suit]

    def read_cards(self, text: str) -> list[int]:
        """The cards in text such as "AsKd2c" or "as 10h, 2c"."""
        letters = "".join(text.replace(",", " ").split()).replace("10", "T")
        letters = letters.translate(str.maketrans("♣♦♥♠", SUIT_NAMES))
        names = [letters[start : start + 2].capitalize() for start in range(0, len(letters), 2)]
        deck = [self.card_name(card) for card in range(self.deck_size)]
        for name in names:
            if name not in deck:
                raise InputError(f"{name!r} is not a card: the deck has {deck[0]} to {deck[-1]}")
            if names.count(name) > 1:
                raise InputError(f"the deck has only one {name}")
        return [deck.index(name) for name in names]

    def check(self) -> None:
        """Raise InputError if no hand could be played by these rules."""
        if self.num_dealt > self.deck_size:
            raise InputError(
                f"a hand needs {self.num_dealt} cards, but the deck has {self.deck_size}"
            )
        if sum(self.board_cards) > MAX_BOARD_CARDS:
            raise InputError(
                f"the board has {sum(self.board_cards)} cards, and the limit is {MAX_BOARD_CARDS}"
            )
        for player, (blind, stack) in enumerate(zip(self.blinds, self.stacks, strict=True), 1):
            if blind > stack:
                raise InputError(f"player {player}'s blind of {blind} exceeds its stack of {stack}")
        if self.blinds == self.stacks:
            raise InputError("the blinds put every player all-in, so nobody has a decision")


def read_bet_sizes(text: str) -> tuple[float, ...]:
    least, most = _BET_SIZE_RANGE
    try:
        sizes = sorted({float(word) for word in text.split()})
    except ValueError:
        sizes = [math.nan]
    if not 1 <= len(sizes) <= MAX_BET_SIZES or not all(least <= size <= most for size in sizes):
        raise InputError(
            f"bet_sizes should be up to {MAX_BET_SIZES} shares of the pot, each from {least:g} to "
            f"{most:g}, as in (bet_sizes={DEFAULT_BET_SIZES}), not {text!r}"
        )
    return tuple(sizes)
