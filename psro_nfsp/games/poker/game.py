"""Poker in OpenSpiel's form, in which a state is one row of the batched rules."""

from typing import TYPE_CHECKING

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.games.builtin.declarations import CHANCE, TERMINAL, game_type
from psro_nfsp.games.builtin.views import RecallingState
from psro_nfsp.games.names import Parameters
from psro_nfsp.games.poker.definition import MAX_PLAYERS, RAISE, Definition
from psro_nfsp.games.sources.declarations import changed_type

if TYPE_CHECKING:
    from psro_nfsp.games.poker.rules import PokerRules


def poker_type(short_name: str, defaults: Parameters, most_players: int = 2) -> pyspiel.GameType:
    return changed_type(
        game_type(short_name), parameter_specification=defaults, max_num_players=most_players
    )


FILE_TYPE = poker_type("acpc_poker", {}, MAX_PLAYERS)


class PokerGame(pyspiel.Game):
    def __init__(
        self, definition: Definition, game_type: pyspiel.GameType, parameters: Parameters
    ) -> None:
        definition.check()
        self.definition = definition
        info = pyspiel.GameInfo(
            num_distinct_actions=definition.num_actions,
            max_chance_outcomes=definition.deck_size,
            num_players=definition.num_players,
            min_utility=-definition.most_at_stake,
            max_utility=(definition.num_players - 1) * definition.most_at_stake,
            utility_sum=0.0,
            max_game_length=definition.most_decisions,
        )
        super().__init__(game_type, info, parameters)

    def max_chance_nodes_in_history(self) -> int:
        return self.definition.num_dealt

    def new_initial_state(self) -> "PokerState":
        return PokerState(self)


def definition_of(game: pyspiel.Game) -> Definition | None:
    """The rules of a loaded game, if it is our poker."""
    inner = getattr(game, "inner", None)
    return inner.definition if isinstance(inner, PokerGame) else None


def batched_rules(definition: Definition) -> "PokerRules":
    from psro_nfsp.games.poker.rules import rules_of  # loads Numba

    return rules_of(definition)


class PokerState(RecallingState):
    """A user's bot may read `hole_cards`, `board`, `betting` and `spent`."""

    def __init__(self, game: PokerGame) -> None:
        super().__init__(game)
        self.definition = game.definition
        self.row: Ints = self._rules.initial_states(1)
        self.dealt = b""  # the cards, in their order
        self.betting = ""  # as the ACPC writes it, such as "rc/r"

    @property
    def _rules(self) -> "PokerRules":
        return batched_rules(self.definition)

    def hole_cards(self, player: int) -> list[int]:
        count = self.definition.hole_cards
        return list(self.dealt[player * count : (player + 1) * count])

    @property
    def board(self) -> list[int]:
        return list(self.dealt[self.definition.num_players * self.definition.hole_cards :])

    @property
    def spent(self) -> list[int]:
        """[P] The chips that each player has put into the pot."""
        return self._rules.betting.spent(self.row[0])

    def current_player(self) -> int:
        return int(self._rules.current_players(self.row)[0])

    def is_terminal(self) -> bool:
        return self.current_player() == TERMINAL

    def _legal_actions(self, player: int) -> list[int]:
        return list(np.flatnonzero(self._rules.legal_actions(self.row, player)).tolist())

    def chance_outcomes(self) -> list[tuple[int, float]]:
        undealt = [card for card in range(self.definition.deck_size) if card not in self.dealt]
        return [(card, 1 / len(undealt)) for card in undealt]

    def _apply_action(self, action: int) -> None:
        from psro_nfsp.games.poker.betting import NOBODY, ROUND, TO_ACT

        rules = self._rules
        player = self.current_player()
        if action not in self.legal_actions():  # the kernels check nothing
            raise ValueError(f"action {action} is not legal")
        if player == CHANCE:
            self.dealt += bytes([action])
        else:
            self.betting += rules.betting.letters(self.row[0], action)
        round_before = self.row[0, ROUND]
        self.row = rules.apply_actions(self.row, np.array([action], np.int64))
        if self.row[0, ROUND] > round_before and self.row[0, TO_ACT] != NOBODY:
            self.betting += "/"

    def _action_to_string(self, player: int, action: int) -> str:
        if player == CHANCE:
            return self.definition.card_name(action)
        if action < RAISE or self.definition.is_limit:
            return ("Fold", "Call", "Raise")[action]
        amount = self._rules.betting.raise_amount(self.row[0], action)
        return f"Raise to {amount}"

    def returns(self) -> list[float]:
        return list(self._rules.returns(self.row)[0].tolist())

    def information_state_string(self, player: int) -> str:
        """As in "0:AsKd/Qh7c2c:rc/r". The order of the cards within one deal is forgotten."""
        cards = self._names(self.hole_cards(player))
        board = self.board
        for count in filter(None, self.definition.board_cards):
            if board:
                cards += "/" + self._names(board[:count])
            board = board[count:]
        return f"{player}:{cards}:{self.betting}"

    def information_state_tensor(self, player: int) -> Floats:
        """It is all 0 unless the player is to move."""
        if player != self.current_player():
            return np.zeros(self._rules.num_inputs, np.float32)
        return self._rules.tensors(self.row, player)[0]

    def _names(self, cards: list[int]) -> str:
        return "".join(self.definition.card_name(card) for card in sorted(cards, reverse=True))

    def __str__(self) -> str:
        hands = [self._names(self.hole_cards(each)) for each in range(self.definition.num_players)]
        board = "".join(self.definition.card_name(card) for card in self.board)
        return f"{'|'.join(hands)}/{board}:{self.betting}"
