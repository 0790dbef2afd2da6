"""The batched rules of poker: the deal and the showdown, around the betting.

Chance deals one card a move: each player's hole cards in turn, and then the board's. A tensor holds
the inputs of the betting, and then those of the cards.
"""

import functools

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.games.poker.betting import (
    FOLDED,
    NOBODY,
    ROUND,
    SPENT,
    TO_ACT,
    act,
    betting_of,
    write_inputs,
)
from psro_nfsp.games.poker.card_inputs import card_inputs_of, strength_level
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.hands import deck_of, hand_value
from psro_nfsp.games.simulation import CHANCE, TERMINAL

# A state begins with that of the betting. Then come each player's strength level, each player's
# hole cards, the sets of board cards, and these last columns.
_BOARD = -4  # all its cards
_UNDEALT = -3
_NUM_DEALT = -2
_TO_MOVE = -1

_UNKNOWN = -1  # a strength level, which is found only once the player has to act


class PokerRules:
    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.betting = betting_of(definition)
        self.cards = card_inputs_of(definition)
        self.deck = deck_of(definition)
        self.num_inputs = self.betting.num_inputs + self.cards.num_inputs

        players = definition.num_players
        self._levels = self.betting.width
        self._hands = self._levels + players
        board_sizes = self.cards.set_sizes[1:]
        set_sizes = [*[definition.hole_cards] * players, *board_sizes]
        self._column_of_deal = self._hands + np.arange(len(set_sizes)).repeat(set_sizes)
        self._dealt_by_round = players * definition.hole_cards + np.cumsum(definition.board_cards)
        self._board_columns = [self._hands + players + each for each in range(len(board_sizes))]

        self._initial = np.zeros(self._hands + len(set_sizes) - _BOARD, np.int64)
        self._initial[: self._levels] = self.betting.initial_state()
        self._initial[[_UNDEALT, _TO_MOVE]] = self.cards.deck, CHANCE

    def initial_states(self, count: int) -> np.ndarray:
        return np.tile(self._initial, (count, 1))

    def current_players(self, states: np.ndarray) -> Ints:
        return states[:, _TO_MOVE]

    def legal_actions(self, states: np.ndarray, player: int) -> Bools:
        return self.betting.legal_actions(states)

    def tensors(self, states: np.ndarray, player: int) -> Floats:
        tensors = np.zeros((len(states), self.num_inputs), np.float32)
        write_inputs(states, self.betting.table, tensors)
        seen = states.take([self._hands + player, *self._board_columns], axis=1)
        levels = states[:, self._levels + player].copy()
        self.cards.write(seen, levels, tensors, first_column=self.betting.num_inputs)
        return tensors

    def chance_probabilities(self, states: np.ndarray) -> Floats:
        return _chance_probabilities(states, self.deck)

    def apply_actions(self, states: np.ndarray, actions: Ints) -> np.ndarray:
        players = self.definition.num_players
        deals = self.deck, self._column_of_deal, self._dealt_by_round
        _apply(states, actions, self.betting.table, *deals, self._levels, players)
        if self.cards.has_strength:
            hole_cards = self.definition.hole_cards
            _find_strengths(states, self._levels, self._hands, self.cards.deck, hole_cards)
        return states

    def returns(self, states: np.ndarray) -> Floats:
        return _returns(states, self._hands, self.definition.num_players)


@functools.cache
def rules_of(definition: Definition) -> PokerRules:
    return PokerRules(definition)


@kernel("int64[:,:] int64[:]")
def _chance_probabilities(states: Ints, deck: Ints) -> Floats:
    probabilities = np.empty((len(states), len(deck)))
    for row in range(len(states)):
        undealt = states[row, _UNDEALT]
        probability = 1 / (len(deck) - states[row, _NUM_DEALT])
        for card in range(len(deck)):
            probabilities[row, card] = probability if undealt & deck[card] else 0.0
    return probabilities


@kernel("int64[:,:]! int64[:] int64[:,:] int64[:] int64[:] int64[:] int64 int64")
def _apply(
    states: Ints,
    actions: Ints,
    table: Ints,
    deck: Ints,
    column_of_deal: Ints,
    dealt_by_round: Ints,
    levels: int,
    num_players: int,
) -> None:
    for row in range(len(states)):
        state = states[row]
        if state[_TO_MOVE] == CHANCE:
            card = deck[actions[row]]
            column = column_of_deal[state[_NUM_DEALT]]
            state[column] |= card
            state[_UNDEALT] ^= card
            state[_NUM_DEALT] += 1
            if column >= levels + 2 * num_players:
                state[_BOARD] |= card
                for player in range(num_players):
                    state[levels + player] = _UNKNOWN
        else:
            act(state, table, actions[row])

        if state[_NUM_DEALT] < dealt_by_round[state[ROUND]]:
            state[_TO_MOVE] = CHANCE
        else:
            state[_TO_MOVE] = TERMINAL if state[TO_ACT] == NOBODY else state[TO_ACT]


@kernel("int64[:,:]! int64 int64 int64 int64")
def _find_strengths(states: Ints, levels: int, hands: int, deck: int, hole_cards: int) -> None:
    for row in range(len(states)):
        player = states[row, _TO_MOVE]
        if player >= 0 and states[row, levels + player] == _UNKNOWN:
            hand, board = states[row, hands + player], states[row, _BOARD]
            states[row, levels + player] = strength_level(hand, board, deck, hole_cards)


@kernel("int64[:,:] int64 int64")
def _returns(states: Ints, hands: int, num_players: int) -> Floats:
    """Each side pot is shared by the best hands of those who have put chips into it."""
    returns = np.zeros((len(states), num_players))
    values = np.empty(num_players, np.int64)
    stakes = np.empty(num_players, np.int64)  # the chips that are in no pot yet
    for row in range(len(states)):
        state = states[row]
        if state[_TO_MOVE] != TERMINAL:
            continue
        for player in range(num_players):
            stakes[player] = state[SPENT + player]
            returns[row, player] = -stakes[player]
            values[player] = hand_value(state[hands + player] | state[_BOARD])
            if state[FOLDED] >> player & 1:
                values[player] = -1

        while stakes.max():
            layer = stakes.max()
            best = -1
            for player in range(num_players):
                if stakes[player]:
                    layer = min(layer, stakes[player])
                    best = max(best, values[player])
            pot = winners = 0
            for player in range(num_players):
                if stakes[player]:
                    pot += layer
                    winners += values[player] == best
            for player in range(num_players):
                if stakes[player]:
                    returns[row, player] += pot / winners * (values[player] == best)
                    stakes[player] -= layer
    return returns
