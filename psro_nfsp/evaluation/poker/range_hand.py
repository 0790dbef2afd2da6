"""One heads-up hand between a responder and a policy, scored over all that they might have held.

The players are dealt real cards, which decide how the hand goes. But it is scored by the mean over
all holdings with which it would have gone the same way, which Bowling et al. (2008) call imaginary
observations. That is unbiased, and takes out the luck of the hole cards.
"""

from collections.abc import Callable

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.games.poker.betting import FOLDED, NOBODY, ROUND, TO_ACT, betting_of
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.hands import all_hands, deck_of
from psro_nfsp.games.poker.ranges.public import Board, Range
from psro_nfsp.policies.behaviour import BehaviourPolicy

# [M, N, A] How its members play every holding. It must not read the real cards.
Responder = Callable[["RangeHand"], Floats]


class RangeHand:
    def __init__(
        self, definition: Definition, behaviours: list[BehaviourPolicy], seat: int, seed: Seed
    ) -> None:
        """The responder has this `seat`. Hands with one seed are duplicates: they deal alike."""
        self.definition = definition
        self.seat = seat
        self.betting = betting_of(definition)
        self.state = self.betting.initial_state()
        self.ranges = [Range(definition, each.members, each.weights) for each in behaviours]
        self.rng = np.random.default_rng(derive_seed(seed, "responder"))

        deal = np.random.default_rng(seed).permutation(definition.deck_size)
        *hole_cards, self._board_cards = np.split(deal, definition.hole_cards * np.array([1, 2]))
        hands = all_hands(definition).tolist()
        self._holdings = [hands.index(deck_of(definition)[cards].sum()) for cards in hole_cards]
        self._rngs = [np.random.default_rng(derive_seed(seed, player)) for player in range(2)]
        self.board = Board(definition, self._board_cards.tolist(), 0)

    @property
    def is_over(self) -> bool:
        return bool(self.state[TO_ACT] == NOBODY)

    def own_strategies(self) -> Floats:
        """[M, N, A] How the members of the player who is to act would play."""
        return self.ranges[self.state[TO_ACT]].ask(self.board, self.state[None])[:, 0]

    def play(self, responder: Responder, until_round: int) -> None:
        """Play until that round begins, or the hand is over."""
        while not self.is_over and self.state[ROUND] < until_round:
            player = self.state[TO_ACT]
            strategies = responder(self) if player == self.seat else self.own_strategies()
            holding = self._holdings[player]
            odds = self.ranges[player].reach[:, holding] @ strategies[:, holding]
            action = int(self._rngs[player].choice(len(odds), p=odds / odds.sum()))
            self.ranges[player].observe(strategies, action)

            round_before = self.state[ROUND]
            self.state = self.betting.after(self.state, action)
            if self.state[ROUND] != round_before:
                self.board = Board(self.definition, self._board_cards.tolist(), self.state[ROUND])

    def own_reach(self) -> Floats:
        """[H] The responder's, for the holdings of the board's showdown."""
        return self.ranges[self.seat].reach.sum(axis=0)[self.board.holdings.showdown.numbers]

    def mass_and_lead(self) -> tuple[float, float]:
        """The reach of all pairs of holdings, and the responder's lead in them."""
        showdown = self.board.holdings.showdown
        opposing = self.ranges[1 - self.seat].reach.sum(axis=0)[showdown.numbers]
        reach, lead = showdown.against(opposing[:, None])
        return float(self.own_reach() @ reach[:, 0]), float(self.own_reach() @ lead[:, 0])

    def payoff(self) -> float:
        """The responder's, once the hand is over."""
        stake = min(self.betting.spent(self.state))
        if self.state[FOLDED]:
            return -stake if self.state[FOLDED] >> self.seat & 1 else stake
        mass, lead = self.mass_and_lead()
        return stake * lead / mass
