"""The betting, which is public and does not depend on the cards.

A state of the betting is a row of integers. The kernels read a game's definition from a table.
"""

import functools
from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.games.poker.definition import (
    CALL,
    FOLD,
    MAX_ACTIONS_IN_ROUND,
    MAX_PLAYERS,
    RAISE,
    Definition,
)

# A state's columns.
ROUND = 0  # it is the last one once the betting has ended in a showdown
TO_ACT = 1  # a player, or NOBODY
HIGHEST_BET = 2  # like all amounts, it counts from the start of the hand
FOLDED = 3  # a bit for each player
_LEAST_RAISE = 4  # the amount to which a no-limit raise must go
_RAISES = 5  # in this round
_ACTIONS = 6  # in this round
_CALLERS = 7  # the players who have matched the highest bet in this round, and have chips left
SPENT = 8  # one column for each player, and after those the record as bits

NOBODY = -1

# The table's rows, of which the last holds single numbers.
_STACKS, _RAISE_SIZES, _FIRST_PLAYERS, _MAX_RAISES, _BET_SIZES, _RECORD_STARTS, _SINGLE = range(7)
_PLAYERS, _ROUNDS, _BIG_BLIND, _NUM_BET_SIZES, _AMOUNT_OFFSET, _KIND, _SLOT_BITS = range(7)
_LIMIT, _SIZED, _EVERY_AMOUNT = range(3)

_SIZE_UNIT = 10**6  # a bet size is kept in millionths of the pot
_WORD_BITS = 32
_POT_LEVELS = 12  # inputs, from 3 big blinds on, each 1.5 times the one before
_ODDS_LEVELS = 6  # inputs, for a call that is more than 0, 1/12, 2/12, ... of the pot after it
_RAISE_LEVELS = 4  # inputs, for at least 1, 2, ... raises in this round


class Betting:
    """The record of a hand's betting has a slot for each bet that was the highest in a round.

    A slot shows who made that bet, who called it and, with bet sizes, which size it had. With every
    amount, a slot's number is its bet's amount, and otherwise the raises up to it. Nobody acts
    twice on one bet, so with the players who have folded, the record gives the whole betting.
    """

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        players = definition.num_players
        if definition.has_every_amount:
            slots = [max(definition.stacks) + 1] * definition.num_rounds
        else:
            slots = [raises + 1 for raises in definition.most_raises]
        size_bits = len(definition.bet_sizes) + 1 if definition.bet_sizes else 0
        slot_bits = 2 * players + size_bits
        record_starts = np.cumsum([0, *slots]) * slot_bits

        record_bits = int(record_starts[-1])
        self.width = SPENT + players + -(-record_bits // _WORD_BITS)
        summaries = definition.num_rounds + _POT_LEVELS + _ODDS_LEVELS + _RAISE_LEVELS
        self.num_inputs = record_bits + 2 * players + summaries
        self.table = _table(definition, record_starts.tolist(), slot_bits)

    def initial_state(self) -> Ints:
        definition = self.definition
        state = np.zeros(self.width, np.int64)
        state[SPENT : SPENT + definition.num_players] = definition.blinds
        state[HIGHEST_BET] = definition.big_blind
        state[_LEAST_RAISE] = max(2 * definition.big_blind, 1)
        state[TO_ACT] = _next_to_act(state, self.table, definition.first_players[0])
        return state

    def legal_actions(self, states: Ints) -> Bools:
        """[n, A] Further columns may follow those of the betting in `states`."""
        return _legal_actions(states, self.table, self.definition.num_actions)

    def after(self, state: Ints, action: int) -> Ints:
        following = state.copy()
        act(following, self.table, action)
        return following

    def spent(self, state: Ints) -> list[int]:
        """[P]"""
        return list(state[SPENT : SPENT + self.definition.num_players].tolist())

    def raise_amount(self, state: Ints, action: int) -> int:
        return _raise_amount(state, self.table, action)

    def letters(self, state: Ints, action: int) -> str:
        """The action as the ACPC writes it, such as "c", "r" or "r300"."""
        if action < RAISE or self.definition.is_limit:
            return "fcr"[action]
        return f"r{self.raise_amount(state, action)}"

    def inputs(self, states: Ints) -> Floats:
        """[n, inputs] The record, who has folded, who is to act, and a few summaries."""
        inputs = np.zeros((len(states), self.num_inputs), np.float32)
        write_inputs(states, self.table, inputs)
        return inputs


@functools.cache
def betting_of(definition: Definition) -> Betting:
    return Betting(definition)


def _table(definition: Definition, record_starts: Sequence[int], slot_bits: int) -> Ints:
    no_limit_kind = _SIZED if definition.bet_sizes else _EVERY_AMOUNT
    single = {
        _PLAYERS: definition.num_players,
        _ROUNDS: definition.num_rounds,
        _BIG_BLIND: definition.big_blind,
        _NUM_BET_SIZES: len(definition.bet_sizes),
        _AMOUNT_OFFSET: definition.amount_offset,
        _KIND: _LIMIT if definition.is_limit else no_limit_kind,
        _SLOT_BITS: slot_bits,
    }
    rows = {
        _STACKS: definition.stacks,
        _RAISE_SIZES: definition.raise_sizes,
        _FIRST_PLAYERS: definition.first_players,
        _MAX_RAISES: definition.max_raises,
        _BET_SIZES: [round(size * _SIZE_UNIT) for size in definition.bet_sizes],
        _RECORD_STARTS: record_starts,
        _SINGLE: [single[column] for column in sorted(single)],
    }
    table = np.zeros((len(rows), MAX_PLAYERS), np.int64)
    for row, numbers in rows.items():
        table[row, : len(numbers)] = numbers
    return table


@kernel("int64[:] int64[:,:] int64")
def _can_act(state: Ints, table: Ints, player: int) -> bool:
    has_folded = state[FOLDED] >> player & 1
    return not has_folded and state[SPENT + player] < table[_STACKS, player]


@kernel("int64[:] int64[:,:]")
def _count_who_can_act(state: Ints, table: Ints) -> int:
    count = 0
    for player in range(table[_SINGLE, _PLAYERS]):
        count += _can_act(state, table, player)
    return count


@kernel("int64[:] int64[:,:] int64")
def _next_to_act(state: Ints, table: Ints, first_candidate: int) -> int:
    player = first_candidate % table[_SINGLE, _PLAYERS]
    while not _can_act(state, table, player):
        player = (player + 1) % table[_SINGLE, _PLAYERS]
    return player


@kernel("int64[:] int64")
def _has_one_player_left(state: Ints, num_players: int) -> bool:
    in_the_hand = (1 << num_players) - 1 ^ state[FOLDED]
    return in_the_hand & in_the_hand - 1 == 0


@kernel("int64[:] int64[:,:]")
def _pot_after_call(state: Ints, table: Ints) -> int:
    pot = state[HIGHEST_BET] - state[SPENT + state[TO_ACT]]
    for player in range(table[_SINGLE, _PLAYERS]):
        pot += state[SPENT + player]
    return pot


@kernel("int64[:] int64[:,:] int64")
def _raise_amount(state: Ints, table: Ints, action: int) -> int:
    """What the player has put in after this raise."""
    stack = table[_STACKS, state[TO_ACT]]
    kind = table[_SINGLE, _KIND]
    if kind == _LIMIT:
        return min(state[HIGHEST_BET] + table[_RAISE_SIZES, state[ROUND]], stack)
    if kind == _EVERY_AMOUNT:
        return action - table[_SINGLE, _AMOUNT_OFFSET]
    if action == RAISE + table[_SINGLE, _NUM_BET_SIZES]:
        return stack
    share = table[_BET_SIZES, action - RAISE] * _pot_after_call(state, table)
    chips = (share + _SIZE_UNIT // 2) // _SIZE_UNIT
    return min(max(state[HIGHEST_BET] + chips, state[_LEAST_RAISE]), stack)


@kernel("int64[:] int64[:,:]")
def _may_raise(state: Ints, table: Ints) -> bool:
    return (
        state[_RAISES] < table[_MAX_RAISES, state[ROUND]]
        and state[_ACTIONS] + table[_SINGLE, _PLAYERS] <= MAX_ACTIONS_IN_ROUND
        and state[HIGHEST_BET] < table[_STACKS, state[TO_ACT]]
        and _count_who_can_act(state, table) > 1
    )


@kernel("int64[:,:] int64[:,:] int64")
def _legal_actions(states: Ints, table: Ints, num_actions: int) -> Bools:
    """Where bet sizes come to the same amount, only the largest of them is legal."""
    legal = np.zeros((len(states), num_actions), np.bool_)
    for row in range(len(states)):
        state = states[row]
        player = state[TO_ACT]
        legal[row, FOLD] = state[SPENT + player] < state[HIGHEST_BET]
        legal[row, CALL] = True
        if not _may_raise(state, table):
            continue
        stack = table[_STACKS, player]
        least = min(state[_LEAST_RAISE], stack) if table[_SINGLE, _KIND] != _LIMIT else 0
        most = stack
        for action in range(num_actions - 1, CALL, -1):
            amount = _raise_amount(state, table, action)
            if least <= amount <= most:
                legal[row, action] = True
                most = amount - 1
    return legal


@kernel("int64[:]! int64[:,:] int64")
def _record(state: Ints, table: Ints, bit_in_slot: int) -> None:
    """Set a bit in the slot of the highest bet."""
    slot = state[HIGHEST_BET] if table[_SINGLE, _KIND] == _EVERY_AMOUNT else state[_RAISES]
    bit = table[_RECORD_STARTS, state[ROUND]] + slot * table[_SINGLE, _SLOT_BITS] + bit_in_slot
    state[SPENT + table[_SINGLE, _PLAYERS] + bit // _WORD_BITS] |= 1 << bit % _WORD_BITS


@kernel("int64[:]! int64[:,:]")
def _end_round(state: Ints, table: Ints) -> None:
    last_round = table[_SINGLE, _ROUNDS] - 1
    if state[ROUND] == last_round or _count_who_can_act(state, table) <= 1:
        state[ROUND] = last_round
        state[TO_ACT] = NOBODY
        return
    state[ROUND] += 1
    state[_RAISES] = state[_ACTIONS] = state[_CALLERS] = 0
    state[_LEAST_RAISE] = state[HIGHEST_BET] + max(table[_SINGLE, _BIG_BLIND], 1)
    state[TO_ACT] = _next_to_act(state, table, table[_FIRST_PLAYERS, state[ROUND]])


@kernel("int64[:]! int64[:,:] int64")
def act(state: Ints, table: Ints, action: int) -> None:
    """Let the player who is to act take a legal action."""
    num_players = table[_SINGLE, _PLAYERS]
    player = state[TO_ACT]
    if action == FOLD:
        state[FOLDED] |= 1 << player
    elif action == CALL:
        state[SPENT + player] = min(state[HIGHEST_BET], table[_STACKS, player])
        _record(state, table, player)
    else:
        amount = _raise_amount(state, table, action)
        state[_LEAST_RAISE] = max(state[_LEAST_RAISE], 2 * amount - state[HIGHEST_BET])
        state[HIGHEST_BET] = state[SPENT + player] = amount
        state[_RAISES] += 1
        state[_CALLERS] = 0
        _record(state, table, num_players + player)
        if table[_SINGLE, _KIND] == _SIZED:
            _record(state, table, 2 * num_players + action - RAISE)
    state[_ACTIONS] += 1
    state[_CALLERS] += _can_act(state, table, player)

    if _has_one_player_left(state, num_players):
        state[TO_ACT] = NOBODY
    elif state[_CALLERS] >= _count_who_can_act(state, table):
        _end_round(state, table)
    else:
        state[TO_ACT] = _next_to_act(state, table, player + 1)


@kernel("int64[:,:] int64[:,:] float32[:,:]!")
def write_inputs(states: Ints, table: Ints, inputs: Floats) -> None:
    """Fill in the first columns of `inputs`, which are 0."""
    num_players = table[_SINGLE, _PLAYERS]
    num_rounds = table[_SINGLE, _ROUNDS]
    record_bits = table[_RECORD_STARTS, num_rounds]
    for row in range(len(states)):
        state = states[row]
        for bit in range(record_bits):
            word = state[SPENT + num_players + bit // _WORD_BITS]
            inputs[row, bit] = word >> bit % _WORD_BITS & 1
        column = record_bits
        for player in range(num_players):
            inputs[row, column + player] = state[FOLDED] >> player & 1
        column += num_players
        inputs[row, column + state[TO_ACT]] = 1
        column += num_players
        inputs[row, column + state[ROUND]] = 1
        column += num_rounds

        pot = _pot_after_call(state, table)
        threshold = 3.0 * max(table[_SINGLE, _BIG_BLIND], 1)
        for level in range(_POT_LEVELS):
            inputs[row, column + level] = pot >= threshold
            threshold *= 1.5
        column += _POT_LEVELS
        to_call = state[HIGHEST_BET] - state[SPENT + state[TO_ACT]]
        for level in range(_ODDS_LEVELS):
            inputs[row, column + level] = 2 * _ODDS_LEVELS * to_call > level * pot
        column += _ODDS_LEVELS
        for level in range(_RAISE_LEVELS):
            inputs[row, column + level] = state[_RAISES] > level
