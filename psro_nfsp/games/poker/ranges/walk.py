"""A heads-up game of up to two rounds, as its betting and its boards.

Boards and holdings that differ only by their suits are walked once. That is exact for a strategy
that treats suits alike, as any does that plays from a network's inputs.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.threads import run_in_threads
from psro_nfsp.games.poker.betting import betting_of
from psro_nfsp.games.poker.card_inputs import with_standard_suits
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.hands import all_hands, combinations, deck_of
from psro_nfsp.games.poker.ranges.asking import ask
from psro_nfsp.games.poker.ranges.betting_tree import BettingTree
from psro_nfsp.games.poker.ranges.holdings import Holdings
from psro_nfsp.games.solver import Playable

_BOARDS_PER_TASK = 8


@dataclass(frozen=True, eq=False)
class Stage:
    """The first round, or the second on one board."""

    number: int  # 0 for the first round, and then one for each board
    tree: BettingTree
    holdings: Holdings
    weights: Floats  # [C] the probability of a class's deals, for each holding of the opponent
    earlier_classes: Ints  # [C] each class's in the first round

    def payoffs(self, player: int, opponents_plans: Floats) -> Floats:
        """[C, L] What each class adds to the player's expected return, with each sequence."""
        return self.weights[:, None] * self.holdings.payoffs(self.tree, player, opponents_plans)


class Plans(Protocol):
    """One player's strategy."""

    def on(self, stage: Stage, card_inputs: Callable[[], Floats]) -> Floats:
        """[C, L] Its realization plan for each class."""


class Walk:
    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        betting = betting_of(definition)
        self.first_tree = BettingTree(betting, [betting.initial_state()], 0, is_last=False)
        self.second_tree = BettingTree(betting, self.first_tree.next_roots, 1, is_last=True)

    def estimate_infostates(self) -> int:
        """Roughly how many the players have together, without dealing anything."""
        definition = self.definition
        board_cards = sum(definition.board_cards)
        boards = math.comb(definition.deck_size, board_cards)
        hands = math.comb(definition.deck_size - board_cards, definition.hole_cards)
        decisions = max(sum(map(len, self.second_tree.decisions)), 1)
        return boards * hands * decisions // math.factorial(definition.suits)

    @functools.cached_property
    def stages(self) -> list[Stage]:
        definition = self.definition
        deck = deck_of(definition)
        board_cards = sum(definition.board_cards)
        all_boards = deck[combinations(len(deck), board_cards)].sum(axis=1)
        boards, counts = np.unique(with_standard_suits(all_boards[:, None]), return_counts=True)

        def pairs_of_hands(cards_left: int) -> int:
            hole_cards = definition.hole_cards
            return math.comb(cards_left, hole_cards) * math.comb(
                cards_left - hole_cards, hole_cards
            )

        first = Holdings(definition, [])
        weights = first.class_sizes / pairs_of_hands(len(deck))
        stages = [Stage(0, self.first_tree, first, weights, np.arange(len(weights)))]
        class_of_hand = np.empty(len(all_hands(definition)), int)
        class_of_hand[first.showdown.numbers] = first.class_of

        deals = len(all_boards) * pairs_of_hands(len(deck) - board_cards)
        for board, count in zip(boards.tolist(), counts.tolist(), strict=True):
            holdings = Holdings(definition, [board] if board else [])
            weights = count * holdings.class_sizes / deals
            earlier = class_of_hand[holdings.examples]
            stages.append(Stage(len(stages), self.second_tree, holdings, weights, earlier))
        return stages

    def in_threads(self, work: Callable[[Stage], None]) -> None:
        stages = self.stages

        def work_on_some(start: int) -> None:
            for stage in stages[start : start + _BOARDS_PER_TASK]:
                work(stage)

        run_in_threads(work_on_some, range(0, len(stages), _BOARDS_PER_TASK))

    def play(self, entrants: Sequence[Sequence[Plans]]) -> tuple[Floats, Floats]:
        """The entrants' returns against each other [P, K, K], and the most to be won [P, K].

        Both give the player's seat first and its opponent last.
        """
        stages = self.stages
        count = len(entrants)
        returns = np.zeros((len(stages), 2, count, count))
        first_payoffs: dict[tuple[int, int], Floats] = {}
        later_values: dict[tuple[int, int, int], Floats] = {}

        def visit(stage: Stage) -> None:
            card_inputs = functools.cache(stage.holdings.card_inputs)  # tables need none
            plans = [[seat.on(stage, card_inputs) for seat in entrant] for entrant in entrants]
            for player, opponent in np.ndindex(2, count):
                payoffs = stage.payoffs(player, plans[opponent][1 - player])
                earned = [np.vdot(own[player], payoffs) for own in plans]
                returns[stage.number, player, :, opponent] = earned
                if stage.number == 0:
                    first_payoffs[player, opponent] = payoffs
                else:
                    best = stage.tree.decisions[player].best_values(payoffs)
                    later_values[player, opponent, stage.number] = self._by_first_class(stage, best)

        self.in_threads(visit)
        best_returns = np.empty((2, count))
        for player, opponent in np.ndindex(2, count):
            payoffs = first_payoffs[player, opponent]
            later = sum(later_values[player, opponent, stage.number] for stage in stages[1:])
            np.add.at(payoffs.T, self.first_tree.next_sequences[player], np.transpose(later))
            best_returns[player, opponent] = (
                self.first_tree.decisions[player].best_values(payoffs).sum()
            )
        return returns.sum(axis=0), best_returns

    def _by_first_class(self, stage: Stage, values: Floats) -> Floats:
        """[C, R] -> [the first round's C, R]"""
        shape = len(self.stages[0].weights), values.shape[1]
        cells = stage.earlier_classes[:, None] * shape[1] + np.arange(shape[1])
        totals = np.bincount(cells.ravel(), values.ravel(), math.prod(shape))
        return np.asarray(totals, float).reshape(shape)


class AskedPlans:
    """The plans of a mixture, whose members are asked how they play."""

    def __init__(
        self, walk: Walk, player: int, members: Sequence[Playable], weights: Floats
    ) -> None:
        self.player = player
        self.members = [member for member, weight in zip(members, weights, strict=True) if weight]
        first = walk.stages[0]
        card_inputs = first.holdings.card_inputs
        self.first_plans = [
            self._plans(member, first, np.full((len(first.weights), 1), weight), card_inputs)
            for member, weight in zip(self.members, weights[weights > 0].tolist(), strict=True)
        ]
        going_on = walk.first_tree.next_sequences[player]
        self.roots = [plans.take(going_on, axis=1) for plans in self.first_plans]

    def on(self, stage: Stage, card_inputs: Callable[[], Floats]) -> Floats:
        if stage.number == 0:
            return np.sum(self.first_plans, axis=0)
        plans = (
            self._plans(member, stage, roots[stage.earlier_classes], card_inputs)
            for member, roots in zip(self.members, self.roots, strict=True)
        )
        return functools.reduce(np.add, plans)

    def _plans(
        self, member: Playable, stage: Stage, roots: Floats, card_inputs: Callable[[], Floats]
    ) -> Floats:
        decisions = stage.tree.decisions[self.player]
        return decisions.plans(roots, ask(member, decisions.inputs, card_inputs(), decisions.legal))


@functools.lru_cache(maxsize=1)
def walk_of(definition: Definition) -> Walk:
    """Its stages take seconds to make, so all of a process's policies share them."""
    return Walk(definition)
