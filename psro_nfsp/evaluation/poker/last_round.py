"""What a player gains by an exact best response in the last round, on the board that has come.

No card is left to come then, so the round is a small game between two ranges.
"""

import functools

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed
from psro_nfsp.evaluation.poker.range_hand import RangeHand
from psro_nfsp.games.poker.betting import betting_of
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.poker.ranges.asking import ask
from psro_nfsp.games.poker.ranges.betting_tree import BettingTree
from psro_nfsp.policies.behaviour import BehaviourPolicy


def last_round_gain(
    definition: Definition, behaviours: list[BehaviourPolicy], seat: int, seed: Seed
) -> float:
    """The gain in one hand, in which the seat follows its own behaviour until that round."""
    hand = RangeHand(definition, behaviours, seat, seed)
    hand.play(RangeHand.own_strategies, until_round=definition.num_rounds - 1)
    if hand.is_over:
        return 0.0

    tree = _last_round(definition, tuple(hand.state.tolist()))
    holdings = hand.board.holdings
    payoffs = holdings.payoffs(tree, seat, _plans(hand, tree, 1 - seat))
    own_plans = _plans(hand, tree, seat)
    best = own_plans[:, 0] * tree.decisions[seat].best_values(payoffs)[:, 0]
    gains = best - (own_plans * payoffs).sum(axis=1)
    mass, _ = hand.mass_and_lead()
    return float(holdings.class_sizes @ gains) / mass


@functools.lru_cache(maxsize=1_000)
def _last_round(definition: Definition, state: tuple[int, ...]) -> BettingTree:
    root = np.array(state, np.int64)
    return BettingTree(betting_of(definition), [root], definition.num_rounds - 1, is_last=True)


def _plans(hand: RangeHand, tree: BettingTree, player: int) -> Floats:
    """[C, L]"""
    decisions = tree.decisions[player]
    board = hand.board
    own_range = hand.ranges[player]
    plans = np.zeros((len(board.holdings.examples), decisions.num_sequences))
    for member, reach in zip(own_range.members, own_range.reach, strict=True):
        probabilities = ask(member, decisions.inputs, board.card_inputs, decisions.legal)
        plans += decisions.plans(reach[board.holdings.examples, None], probabilities)
    return plans
