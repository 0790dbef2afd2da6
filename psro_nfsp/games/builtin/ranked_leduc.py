"""Leduc poker with any number of ranks.

Its tensors have the same shape whatever that number is, so that a network trained with one deck
can play with another.
"""

import numpy as np
import pyspiel

from psro_nfsp.games.builtin.declarations import CHANCE, TERMINAL, game_info, game_type
from psro_nfsp.games.builtin.views import RecallingState

DEFAULT_RANKS = 3
TYPE = game_type("ranked_leduc", defaults={"ranks": DEFAULT_RANKS})

FOLD, CALL, RAISE = range(3)
ACTION_NAMES = ("Fold", "Call", "Raise")
ACTION_LETTERS = "fcr"

CARDS_PER_RANK = 2
ANTE = 1
NUM_ROUNDS = 2
RAISE_SIZES = (2, 4)  # in the first round and in the second
MAX_RAISES = 2  # in each round
MAX_ACTIONS_PER_ROUND = 4  # check, raise, raise, call

_THERMOMETER_LEVELS = 12  # the numbers that encode one card's strength


class Game(pyspiel.Game):
    """The game's one parameter is the number of `ranks`. With three, it is Leduc poker."""

    def __init__(self, params: dict[str, int] | None = None) -> None:
        params = params or {}
        self.ranks = (TYPE.parameter_specification | params)["ranks"]
        if not 2 <= self.ranks <= 1_000:
            raise ValueError("ranks should be from 2 to 1,000")
        info = game_info(
            num_actions=len(ACTION_NAMES),
            max_chance_outcomes=self.ranks,
            max_payoff=ANTE + MAX_RAISES * sum(RAISE_SIZES),
            max_decisions=NUM_ROUNDS * MAX_ACTIONS_PER_ROUND,
        )
        super().__init__(TYPE, info, params)

    def new_initial_state(self) -> "State":
        return State(self)


class State(RecallingState):
    """The deck has two cards of each rank. Suits never matter, so chance deals ranks."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.ranks = game.ranks
        self.cards: list[int] = []  # player 0's, player 1's, and then the board
        self.rounds: list[list[int]] = [[]]  # the actions of each betting round so far
        self.spent = [ANTE, ANTE]  # what each player has put in the pot

    @property
    def round_is_over(self) -> bool:
        """Whether a call has closed the betting. A call that opens a round is a check."""
        actions = self.rounds[-1]
        return len(actions) >= 2 and actions[-1] == CALL

    def is_terminal(self) -> bool:
        if FOLD in self.rounds[-1]:
            return True
        return len(self.rounds) == NUM_ROUNDS and self.round_is_over

    def current_player(self) -> int:
        if self.is_terminal():
            return TERMINAL
        if len(self.cards) < 2 or self.round_is_over:
            return CHANCE
        return len(self.rounds[-1]) % 2

    def chance_outcomes(self) -> list[tuple[int, float]]:
        cards_in_deck = CARDS_PER_RANK * self.ranks - len(self.cards)
        outcomes = []
        for rank in range(self.ranks):
            copies_in_deck = CARDS_PER_RANK - self.cards.count(rank)
            if copies_in_deck > 0:
                outcomes.append((rank, copies_in_deck / cards_in_deck))
        return outcomes

    def _legal_actions(self, player: int) -> list[int]:
        num_raises = self.rounds[-1].count(RAISE)
        if num_raises == 0:
            return [CALL, RAISE]
        if num_raises < MAX_RAISES:
            return [FOLD, CALL, RAISE]
        return [FOLD, CALL]

    def _apply_action(self, action: int) -> None:
        player = self.current_player()
        if player == CHANCE:
            self.cards.append(action)
            if len(self.cards) == 3:  # The board card opens the second round.
                self.rounds.append([])
            return
        if action == CALL:
            self.spent[player] = max(self.spent)
        elif action == RAISE:
            self.spent[player] = max(self.spent) + RAISE_SIZES[len(self.rounds) - 1]
        self.rounds[-1].append(action)

    def _action_to_string(self, player: int, action: int) -> str:
        return f"Rank {action}" if player == CHANCE else ACTION_NAMES[action]

    def _visible_cards(self, player: int) -> list[int]:
        """Return the player's own card and the board card, as far as they have been dealt."""
        return self.cards[player : player + 1] + self.cards[2:]

    def information_state_string(self, player: int) -> str:
        """Return the visible ranks and then the betting, as in "2 0 crc/r"."""
        cards = [str(rank) for rank in self._visible_cards(player)]
        rounds = ["".join(ACTION_LETTERS[action] for action in actions) for actions in self.rounds]
        return " ".join([*cards, "/".join(rounds)]).strip()

    def information_state_tensor(self, player: int) -> list[float]:
        """Return how the player's card compares with the board, the cards, and the betting."""
        cards = self._visible_cards(player)
        return _encode_comparison(cards) + self._encode_strengths(cards) + self._encode_betting()

    def _encode_strengths(self, cards: list[int]) -> list[float]:
        """Encode each card as a thermometer, empty for the lowest rank and full for the highest."""
        thermometers = np.zeros((2, _THERMOMETER_LEVELS))
        for row, rank in enumerate(cards):
            height = _THERMOMETER_LEVELS * rank / (self.ranks - 1)
            thermometers[row] = np.clip(height - np.arange(_THERMOMETER_LEVELS), 0, 1)
        return thermometers.ravel().tolist()

    def _encode_betting(self) -> list[float]:
        """Encode each turn of each round as two flags: whether it was a call, and a raise."""
        flags = np.zeros((NUM_ROUNDS, MAX_ACTIONS_PER_ROUND, 2))
        for round_number, actions in enumerate(self.rounds):
            for turn, action in enumerate(actions):
                flags[round_number, turn] = (action == CALL, action == RAISE)
        return flags.ravel().tolist()

    def returns(self) -> list[float]:
        if not self.is_terminal():
            return [0.0, 0.0]
        winner = self._winner()
        if winner is None:
            return [0.0, 0.0]
        winnings = float(min(self.spent))  # what the loser has put in the pot
        return [winnings, -winnings] if winner == 0 else [-winnings, winnings]

    def _winner(self) -> int | None:
        """Return the player who wins the finished hand, or None if the pot is split."""
        if FOLD in self.rounds[-1]:
            # The fold was the last action, so the winner is the player who would be next.
            return len(self.rounds[-1]) % 2
        # A pair with the board beats any other hand. Otherwise the higher rank wins.
        first_card, second_card, board = self.cards
        first_hand = (first_card == board, first_card)
        second_hand = (second_card == board, second_card)
        if first_hand == second_hand:
            return None
        return 0 if first_hand > second_hand else 1


def pot_and_seen_ranks(infostate: str) -> tuple[int, list[int]]:
    """Read the string of an information state in which a player is to move."""
    betting = infostate.lstrip("0123456789 ")
    seen_ranks = [int(rank) for rank in infostate.removesuffix(betting).split()]
    spent = [ANTE, ANTE]
    for raise_size, letters in zip(RAISE_SIZES, betting.split("/"), strict=False):
        for turn, letter in enumerate(letters):
            is_raise = letter == ACTION_LETTERS[RAISE]
            spent[turn % 2] = max(spent) + (raise_size if is_raise else 0)
    return sum(spent), seen_ranks


def _encode_comparison(visible_cards: list[int]) -> list[float]:
    """Encode whether the player's card is below, equal to or above the board, once there is one."""
    if len(visible_cards) < 2:
        return [0.0, 0.0, 0.0]
    card, board = visible_cards
    return [float(card < board), float(card == board), float(card > board)]
