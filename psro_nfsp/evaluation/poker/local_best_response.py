"""Local best response (Lisý and Bowling, 2017), for all holdings at once.

It knows the opponent's range, and takes the action that would earn the most if the opponent then
folded or called, and both checked to the end. It acts in every round, and tries every legal raise.
"""

import itertools
import math

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed
from psro_nfsp.evaluation.poker.range_hand import RangeHand
from psro_nfsp.games.poker.betting import HIGHEST_BET
from psro_nfsp.games.poker.definition import CALL, FOLD, RAISE, Definition
from psro_nfsp.games.poker.hands import deck_of
from psro_nfsp.games.poker.ranges.showdown import Showdown
from psro_nfsp.policies.behaviour import BehaviourPolicy

_MOST_ROLLOUTS = 50  # of the board; with one card to come, these are all that there are


def local_response_return(
    definition: Definition, behaviours: list[BehaviourPolicy], seat: int, seed: Seed
) -> float:
    """What it wins in one hand."""
    with_one_member = list(behaviours)
    with_one_member[seat] = BehaviourPolicy(behaviours[seat].members[:1])  # which is never asked
    hand = RangeHand(definition, with_one_member, seat, seed)
    hand.play(_choose, until_round=definition.num_rounds)
    return hand.payoff()


def _choose(hand: RangeHand) -> Floats:
    betting, state = hand.betting, hand.state
    opponent = hand.ranges[1 - hand.seat]
    [legal] = betting.legal_actions(state[None])
    raises = RAISE + np.flatnonzero(legal[RAISE:])

    # The opponent's range as it is, and then the part that would not fold to each raise.
    ranges = opponent.reach.sum(axis=0)[:, None]
    stakes = [min(state[HIGHEST_BET], hand.definition.stacks[hand.seat])]
    if len(raises):
        raised = np.array([betting.after(state, action) for action in raises.tolist()])
        reach_after = opponent.reach_after(opponent.ask(hand.board, raised))
        ranges = np.hstack([ranges, reach_after[:, :, CALL:].sum(axis=2).T])
        stakes += np.minimum(raised[:, HIGHEST_BET], min(hand.definition.stacks)).tolist()

    showdown = hand.board.holdings.showdown
    reach = np.zeros_like(ranges)
    reach[showdown.numbers], _ = showdown.against(ranges[showdown.numbers])
    stays = _shares(reach, reach[:, :1])
    spent = betting.spent(state)
    returns = np.full((len(ranges), len(legal)), -np.inf)
    at_showdown = np.array(stakes) * _leads(hand, ranges)
    returns[:, [CALL, *raises]] = stays * at_showdown + (1 - stays) * spent[1 - hand.seat]
    if legal[FOLD]:
        returns[:, FOLD] = -spent[hand.seat]

    # A range has to treat suits alike, which sampled rollouts would not.
    actions = returns[hand.board.holdings.examples].argmax(axis=1)
    return hand.board.for_all_holdings(np.eye(len(legal))[None, actions])


def _leads(hand: RangeHand, ranges: Floats) -> Floats:
    """[N, T] The probability of winning a showdown against each range, less that of losing it."""
    definition = hand.definition
    deck = deck_of(definition)
    board = int(deck[hand.board.cards].sum())
    undealt = np.delete(deck, hand.board.cards)
    to_come = sum(definition.board_cards) - len(hand.board.cards)
    if math.comb(len(undealt), to_come) <= _MOST_ROLLOUTS:
        rollouts = [sum(cards) for cards in itertools.combinations(undealt.tolist(), to_come)]
    else:
        shuffled = hand.rng.permuted(np.tile(undealt, (_MOST_ROLLOUTS, 1)), axis=1)
        rollouts = shuffled[:, :to_come].sum(axis=1).tolist()

    reach, lead = np.zeros((2, *ranges.shape))
    for rollout in rollouts:
        showdown = Showdown(definition, board | rollout)
        more_reach, more_lead = showdown.against(ranges[showdown.numbers])
        reach[showdown.numbers] += more_reach
        lead[showdown.numbers] += more_lead
    return _shares(lead, reach)


def _shares(parts: Floats, wholes: Floats) -> Floats:
    """A share of nothing is 0."""
    return np.divide(parts, wholes, out=np.zeros_like(parts), where=wholes > 0)
