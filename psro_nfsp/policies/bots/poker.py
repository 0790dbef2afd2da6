"""Our baseline bots for poker. They play from a network's inputs, so they have exact figures."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.poker.betting import betting_of
from psro_nfsp.games.poker.card_inputs import card_inputs_of, read_cards
from psro_nfsp.games.poker.definition import CALL, FOLD, RAISE, Definition
from psro_nfsp.games.poker.hands import ALL_RANKS, CATEGORY_SHIFT, HIGHEST, PAIR, hand_values

_HIGH_RANKS = 5  # in a full deck, from the ten to the ace


def _ranks_of(cards: Ints) -> Ints:
    return (cards | cards >> 13 | cards >> 26 | cards >> 39) & ALL_RANKS


def _improves_on_board(hands: Ints, boards: Ints) -> Bools:
    """Whether the hole cards make a better category than the board has, such as a pair."""
    return hand_values(hands | boards) >> CATEGORY_SHIFT > hand_values(boards) >> CATEGORY_SHIFT


def _always_call(hands: Ints, boards: Ints, ranks: int) -> Ints:
    return np.full(len(hands), CALL)


def _always_raise(hands: Ints, boards: Ints, ranks: int) -> Ints:
    return np.full(len(hands), RAISE)


def _raise_pairs(hands: Ints, boards: Ints, ranks: int) -> Ints:
    return np.where(_improves_on_board(hands, boards), RAISE, CALL)


def _tight(hands: Ints, boards: Ints, ranks: int) -> Ints:
    has_pair = _improves_on_board(hands, boards)
    top_pair = PAIR << CATEGORY_SHIFT | HIGHEST[1, _ranks_of(boards)].astype(int) << 13
    is_strong = has_pair & (hand_values(hands | boards) >= top_pair)

    lowest_high_rank = 1 << ranks - round(ranks * _HIGH_RANKS / 13)
    before_board = boards == 0
    has_high_card = before_board & (_ranks_of(hands) >= lowest_high_rank)
    has_only_high_cards = before_board & (_ranks_of(hands) % lowest_high_rank == 0)
    return np.select(
        [is_strong | has_only_high_cards, has_pair | has_high_card], [RAISE, CALL], FOLD
    )


# Each gives the action that it would like to take, from the hole cards and the board.
POKER_BOTS: dict[str, Callable[[Ints, Ints, int], Ints]] = {
    "always_call": _always_call,
    "always_raise": _always_raise,
    "raise_pairs": _raise_pairs,
    "tight": _tight,
}


@dataclass(frozen=True, eq=False)
class PokerBot:
    """It raises by the least that it may. If it may not raise or need not fold, it calls."""

    name: str
    first_card_input: int
    plane_shape: tuple[int, int, int]

    @classmethod
    def named(cls, name: str, definition: Definition) -> "PokerBot":
        return cls(name, betting_of(definition).num_inputs, card_inputs_of(definition).plane_shape)

    def play(self, observations: Observations) -> Floats:
        wishes = self._wishes(observations.inputs, self.first_card_input)
        return _granted(observations.legal)[np.arange(len(wishes)), wishes]

    def play_pairs(self, starts: Floats, ends: Floats, legal: Bools) -> Floats:
        return _granted(legal)[:, self._wishes(ends, first_column=0)]

    def table(self, tree: InfostateTree) -> Floats:
        if not tree.num_infostates:
            return np.ones(1)
        return tree.from_grid(self.play(tree.observe(np.arange(tree.num_infostates))))

    def _wishes(self, inputs: Floats, first_column: int) -> Ints:
        seen = read_cards(np.ascontiguousarray(inputs), first_column, *self.plane_shape)
        _, _, ranks = self.plane_shape
        return POKER_BOTS[self.name](seen[:, 0].copy(), seen[:, 1:].sum(axis=1), ranks)


def _granted(legal: Bools) -> Floats:
    """[n, 3, A] The probabilities that result from the wish to fold, to call and to raise."""
    raises = legal & (np.arange(legal.shape[1]) >= RAISE)
    actions = np.full((len(legal), 3), CALL)
    actions[legal[:, FOLD], FOLD] = FOLD
    actions[:, RAISE] = np.where(raises.any(axis=1), raises.argmax(axis=1), CALL)
    return np.eye(legal.shape[1], dtype=np.float32)[actions]
