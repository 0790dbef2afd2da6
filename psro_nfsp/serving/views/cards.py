"""Kuhn and Leduc poker, in which only the other players' cards are hidden."""

from abc import abstractmethod

from psro_nfsp.serving.playing.hand import Hand
from psro_nfsp.serving.views.base import Event, View
from psro_nfsp.serving.views.scenes import Seat, TableScene

_RANKS = ["2", "3", "4", "5", "6", "7", "8", "9", "10", "J", "Q", "K"]  # a deck has the highest
_RANK_WORDS = {"J": "jack", "Q": "queen", "K": "king"}
_SUITS = {"s": "spades", "h": "hearts"}
_ANTE = 1


class _PokerView(View):
    """It follows the hand from its start, keeping count of the cards and the chips."""

    def __init__(self, hand: Hand) -> None:
        super().__init__(hand)
        self.num_players = hand.game.num_players
        self.ranks = _RANKS[-(self.num_players + 1) :]
        self.cards: list[int] = []  # each player's, and then the public one
        self.stakes = [_ANTE] * self.num_players
        self.folded: set[int] = set()
        self.bets_in_round = 0
        self._events = [
            self._deal(move.action) if move.player is None else self._act(move.player, move.action)
            for move in hand.moves
        ]

    @abstractmethod
    def rank_and_suit(self, card: int) -> tuple[str, str]:
        """The suit is empty in a deck that has none."""

    @abstractmethod
    def verb(self, player: int, action: int) -> str:
        """Return what the action would now amount to: check, bet, call, raise or fold."""

    @abstractmethod
    def bet_size(self) -> int: ...

    def events(self) -> list[Event]:
        return self._events

    def scene(self) -> TableScene:
        faces = ["".join(self.rank_and_suit(card)) for card in self.cards]
        seats = []
        for player, stake in enumerate(self.stakes):
            face = faces[player] if self.shows_secrets_of(player) else None
            note = f"{stake} in the pot" + (", folded" if player in self.folded else "")
            seats.append(Seat(self.name_of(player), [face], note))
        return TableScene("cards", seats, faces[self.num_players :], f"Pot: {sum(self.stakes)}")

    def meanings(self) -> dict[int, str]:
        names = self.hand.actions
        verbs = {action: self.verb(self.hand.seat, action) for action in names}
        return {action: verb for action, verb in verbs.items() if verb != names[action].lower()}

    def _deal(self, card: int) -> Event:
        receiver = len(self.cards)
        self.cards.append(card)
        self.bets_in_round = 0
        rank, suit = self.rank_and_suit(card)
        words = f"the {_RANK_WORDS.get(rank, rank)}" + (f" of {_SUITS[suit]}" if suit else "")
        if receiver == self.num_players:
            return Event(None, f"The public card is {words}.")
        if self.shows_secrets_of(receiver):
            return Event(None, self.sentence(receiver, "draw", words))
        return Event(None, self.sentence(receiver, "draw", "a card, face down"), hidden=True)

    def _act(self, player: int, action: int) -> Event:
        verb = self.verb(player, action)
        amount = ""
        if verb == "fold":
            self.folded.add(player)
        elif verb == "call":
            self.stakes[player] = max(self.stakes)
        elif verb in ("bet", "raise"):
            self.stakes[player] = max(self.stakes) + self.bet_size()
            self.bets_in_round += 1
            amount = str(self.bet_size())
        return Event(player, self.sentence(player, verb, amount))


class KuhnView(_PokerView):
    PASS = 0

    def rank_and_suit(self, card: int) -> tuple[str, str]:
        return self.ranks[card], ""

    def verb(self, player: int, action: int) -> str:
        if self.bets_in_round:
            return "fold" if action == self.PASS else "call"
        return "check" if action == self.PASS else "bet"

    def bet_size(self) -> int:
        return 1


class LeducView(_PokerView):
    FOLD = 0
    RAISE = 2
    MAX_BETS_IN_ROUND = 2

    def rank_and_suit(self, card: int) -> tuple[str, str]:
        if self.hand.game.openspiel.get_parameters().get("suit_isomorphism"):
            return self.ranks[card], ""
        rank, suit = divmod(card, len(_SUITS))
        return self.ranks[rank], list(_SUITS)[suit]

    def verb(self, player: int, action: int) -> str:
        """With `action_mapping`, a fold or a raise that is not allowed counts as a call."""
        faces_a_bet = self.stakes[player] < max(self.stakes)
        if action == self.FOLD and faces_a_bet:
            return "fold"
        if action == self.RAISE and self.bets_in_round < self.MAX_BETS_IN_ROUND:
            return "raise" if faces_a_bet else "bet"
        return "call" if faces_a_bet else "check"

    def bet_size(self) -> int:
        is_second_round = len(self.cards) > self.num_players
        return 4 if is_second_round else 2
