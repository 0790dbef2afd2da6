"""Our own poker, with real cards and chips."""

from psro_nfsp.games.poker.betting import FOLDED, HIGHEST_BET, ROUND, betting_of
from psro_nfsp.games.poker.definition import CALL, FOLD, MAX_CHIPS
from psro_nfsp.games.poker.game import PokerState
from psro_nfsp.games.poker.hands import CATEGORY_NAMES, CATEGORY_SHIFT, deck_of, hand_value
from psro_nfsp.serving.playing.hand import Hand
from psro_nfsp.serving.views.base import Event, View
from psro_nfsp.serving.views.scenes import Seat, TableScene


class HoldemView(View):
    """Amounts count from the start of the hand, as they do in the ACPC's protocol."""

    def __init__(self, hand: Hand) -> None:
        super().__init__(hand)
        self.state: PokerState = hand.state.inner.state
        self.definition = self.state.definition
        self.betting = betting_of(self.definition)

    def events(self) -> list[Event]:
        events = []
        for move in self.hand.moves:
            before = move.state.inner.state
            if move.player is None:
                events.append(self._deal(before, move.action))
            else:
                verb, rest = self._words(before, move.action)
                events.append(Event(move.player, self.sentence(move.player, verb, rest)))
        return events

    def scene(self) -> TableScene:
        seats = [self._seat(player) for player in range(self.definition.num_players)]
        board = [self._face(card) for card in self.state.board]
        return TableScene("cards", seats, board, f"Pot: {sum(self.state.spent):,}")

    def meanings(self) -> dict[int, str]:
        meanings = {}
        for action, name in self.hand.actions.items():
            verb, rest = self._words(self.state, action)
            if rest.endswith("all-in"):
                meanings[action] = "all-in"
            elif not name.lower().startswith(verb):
                meanings[action] = verb
        return meanings

    def _face(self, card: int) -> str:
        return self.definition.card_name(card).replace("T", "10")

    def _seat(self, player: int) -> Seat:
        cards = sorted(self.state.hole_cards(player), reverse=True)
        is_shown = self.shows_secrets_of(player)
        spent = self.state.spent[player]
        stack = self.definition.stacks[player]
        notes = [f"{spent:,} in the pot"]
        if stack < MAX_CHIPS:
            notes.append(f"{stack - spent:,} left" if spent < stack else "all-in")
        if self.state.row[0, FOLDED] >> player & 1:
            notes.append("folded")
        elif is_shown and self.state.board:
            seen = deck_of(self.definition)[cards + self.state.board].sum()
            notes.append(CATEGORY_NAMES[hand_value(seen) >> CATEGORY_SHIFT])
        faces = [self._face(card) if is_shown else None for card in cards]
        return Seat(self.name_of(player), faces, ", ".join(notes))

    def _deal(self, before: PokerState, card: int) -> Event:
        receiver = len(before.dealt) // self.definition.hole_cards
        if receiver >= self.definition.num_players:
            return Event(None, f"The board gets {self._face(card)}.")
        if self.shows_secrets_of(receiver):
            return Event(None, self.sentence(receiver, "get", self._face(card)))
        return Event(None, self.sentence(receiver, "get", "a card, face down"), hidden=True)

    def _words(self, before: PokerState, action: int) -> tuple[str, str]:
        """The verb for an action, and what follows it."""
        if action == FOLD:
            return "fold", ""
        player = before.current_player()
        row = before.row[0]
        total = self.betting.spent(self.betting.after(row, action))[player]
        added = total - before.spent[player]
        all_in = ", all-in" if total == self.definition.stacks[player] else ""
        if action == CALL:
            return ("call", f"{added:,}{all_in}") if added else ("check", "")
        opens_round = before.spent[player] == row[HIGHEST_BET] and row[ROUND] > 0
        if opens_round:
            return "bet", f"{added:,}{all_in}"
        return "raise", f"to {total:,}{all_in}"
