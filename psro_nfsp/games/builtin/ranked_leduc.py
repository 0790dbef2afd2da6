"""Leduc poker with any number of ranks. Its tensors keep one shape, so that networks transfer."""

from typing import Any

import numpy as np
import pyspiel

from psro_nfsp.games.builtin.declarations import game_info, game_type

TYPE = game_type("ranked_leduc", tensors=True, ranks=3)

FOLD, CALL, RAISE = range(3)
NAMES = "Fold", "Call", "Raise"
BETS, MOST_RAISES = (2, 4), 2  # in each round
_LEVELS = 12  # a card's strength is a thermometer of this many numbers


class Game(pyspiel.Game):
    def __init__(self, params: dict[str, Any] | None = None) -> None:
        self.ranks = (TYPE.parameter_specification | (params or {}))["ranks"]
        if not 2 <= self.ranks <= 1_000:
            raise ValueError("ranks should be from 2 to 1,000")
        info = game_info(actions=3, outcomes=self.ranks, stakes=13, decisions=8)
        super().__init__(TYPE, info, params or {})

    def new_initial_state(self) -> "State":
        return State(self)


class State(pyspiel.State):
    """The deck has two cards of each rank. Suits never matter, so chance deals ranks."""

    def __init__(self, game: Game) -> None:
        super().__init__(game)
        self.ranks = game.ranks
        self.cards: list[int] = []  # player 0's, player 1's, then the board
        self.rounds: list[list[int]] = [[]]
        self.spent = [1, 1]

    @property
    def round_is_over(self) -> bool:
        moves = self.rounds[-1]
        return len(moves) >= 2 and moves[-1] == CALL

    def is_terminal(self) -> bool:
        return FOLD in self.rounds[-1] or (len(self.rounds) == 2 and self.round_is_over)

    def current_player(self) -> int:
        if self.is_terminal():
            return int(pyspiel.PlayerId.TERMINAL)
        if len(self.cards) < 2 or self.round_is_over:
            return int(pyspiel.PlayerId.CHANCE)
        return len(self.rounds[-1]) % 2

    def chance_outcomes(self) -> list[tuple[int, float]]:
        left = [2 - self.cards.count(rank) for rank in range(self.ranks)]
        return [(rank, n / (2 * self.ranks - len(self.cards))) for rank, n in enumerate(left) if n]

    def _legal_actions(self, player: int) -> list[int]:
        raises = self.rounds[-1].count(RAISE)
        return [FOLD] * (raises > 0) + [CALL] + [RAISE] * (raises < MOST_RAISES)

    def _apply_action(self, action: int) -> None:
        if (player := self.current_player()) == pyspiel.PlayerId.CHANCE:
            self.cards.append(action)
            self.rounds += [[]] if len(self.cards) == 3 else []
            return
        if action != FOLD:
            self.spent[player] = max(self.spent) + BETS[len(self.rounds) - 1] * (action == RAISE)
        self.rounds[-1].append(action)

    def _action_to_string(self, player: int, action: int) -> str:
        return f"Rank {action}" if player == pyspiel.PlayerId.CHANCE else NAMES[action]

    def _seen(self, player: int) -> list[int]:
        return self.cards[player : player + 1] + self.cards[2:]

    def information_state_string(self, player: int) -> str:
        betting = "/".join("".join("fcr"[move] for move in moves) for moves in self.rounds)
        return " ".join([*map(str, self._seen(player)), betting]).strip()

    def information_state_tensor(self, player: int) -> list[float]:
        seen, cards, betting = self._seen(player), np.zeros((2, _LEVELS)), np.zeros((2, 4, 2))
        for row, rank in zip(cards, seen, strict=False):
            row[:] = np.clip(_LEVELS * rank / (self.ranks - 1) - np.arange(_LEVELS), 0, 1)
        for row, moves in zip(betting, self.rounds, strict=False):
            for turn, move in enumerate(moves):
                row[turn] = move == CALL, move == RAISE
        board = [seen[0] < seen[1], seen[0] == seen[1], seen[0] > seen[1]] if seen[1:] else [0] * 3
        return [*map(float, board), *cards.ravel().tolist(), *betting.ravel().tolist()]

    def returns(self) -> list[float]:
        if not self.is_terminal():
            return [0.0, 0.0]
        if FOLD in self.rounds[-1]:
            sign = -1 if len(self.rounds[-1]) % 2 else 1
        else:
            first, second = ((rank == self.cards[2], rank) for rank in self.cards[:2])
            sign = (first > second) - (first < second)
        return [float(sign * min(self.spent)), float(-sign * min(self.spent))]
