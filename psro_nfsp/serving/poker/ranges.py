"""How a policy plays every holding in one spot. N is the number of all holdings."""

from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats, single_threaded
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.factory import playable, poker_rules
from psro_nfsp.games.objects import GameLike
from psro_nfsp.games.poker.betting import ROUND, TO_ACT
from psro_nfsp.games.poker.hands import combinations
from psro_nfsp.games.poker.ranges.public import Board, Range
from psro_nfsp.policies.files.storage import load_policy
from psro_nfsp.policies.policy import Policy, reads_only_inputs
from psro_nfsp.policies.strategy import as_mixture
from psro_nfsp.serving.poker.spot import Spot, read_spot


@dataclass(frozen=True)
class SpotStrategy:
    """All its numbers are 0 for a holding that the board rules out."""

    spot: Spot
    probabilities: Floats  # [N, A]
    reach: Floats  # [N] the probability of the player's own moves so far

    def document(self) -> dict[str, object]:
        """What `ranges --json` prints."""
        definition = self.spot.definition
        holdings = combinations(definition.deck_size, definition.hole_cards).tolist()
        return {
            "player": self.spot.player,
            "actions": self.spot.action_names(),
            "hands": ["".join(map(definition.card_name, cards[::-1])) for cards in holdings],
            "probabilities": self.probabilities.tolist(),
            "reach": self.reach.tolist(),
        }


def ranges(
    policy: object,
    game: GameLike | None = None,
    *,
    betting: str = "",
    board: str = "",
    network: str | None = None,
) -> Floats:
    """[hands, actions] How a poker policy plays after `betting`, such as "rc/r", on `board`.

    The hands are in the order of `itertools.combinations(deck, 2)`. A hand that shares a card with
    the board has a row of zeros. For a mixture this is the equivalent behaviour.
    """
    return spot_strategy(load_policy(policy, game, network=network), betting, board).probabilities


@single_threaded()
def spot_strategy(policy: Policy, betting: str, board: str) -> SpotStrategy:
    definition = poker_rules(policy.game)
    if definition is None:
        raise InputError(
            f"ranges are for flop_holdem, limit_holdem, nolimit_holdem and .game files, and this "
            f"policy is for {policy.game.name}: use show"
        )
    spot = read_spot(definition, betting, board)
    members = as_mixture(policy.playable_strategies[spot.player]).members
    if not policy.game.tree and definition.hole_cards <= 2 and all(map(reads_only_inputs, members)):
        return _all_holdings_at_once(policy, spot)
    return _one_holding_at_a_time(policy, spot)


def _all_holdings_at_once(policy: Policy, spot: Spot) -> SpotStrategy:
    mixture = as_mixture(policy.playable_strategies[spot.player])
    own = Range(spot.definition, mixture.playable_members(), mixture.weights)
    priors = own.reach
    for state, action in zip(spot.states, [*spot.actions, None], strict=True):
        if state[TO_ACT] == spot.player:
            strategies = own.ask(Board(spot.definition, spot.board, state[ROUND]), state[None])[
                :, 0
            ]
            if action is not None:
                own.observe(strategies, action)

    reach = own.reach.sum(axis=0) * strategies[0].any(axis=1)
    weights = np.where(reach > 0, own.reach, priors)  # where no member would have played like this
    odds = np.einsum("mn,mna->na", weights, strategies)
    totals = odds.sum(axis=1, keepdims=True)
    return SpotStrategy(spot, odds / np.where(totals > 0, totals, 1), reach)


def _one_holding_at_a_time(policy: Policy, spot: Spot) -> SpotStrategy:
    """For a policy that needs strings or states. The other players are dealt any cards."""
    definition = spot.definition
    game = playable(policy.game, named=False).openspiel
    holdings = combinations(definition.deck_size, definition.hole_cards).tolist()
    probabilities = np.zeros((len(holdings), definition.num_actions))
    reach = np.zeros(len(holdings))
    for number, holding in enumerate(holdings):
        if set(holding) & set(spot.board):
            continue
        others = [card for card in range(definition.deck_size) if card not in holding + spot.board]
        others = others[: (definition.num_players - 1) * definition.hole_cards]
        before = spot.player * definition.hole_cards
        deal = iter([*others[:before], *holding, *others[before:], *spot.board])

        state = game.new_initial_state()
        reach[number] = 1.0
        for action in [*spot.actions, None]:
            while state.is_chance_node():
                state.apply_action(next(deal))
            if state.current_player() == spot.player:
                row = policy.action_probabilities(state)
                reach[number] *= 1.0 if action is None else row.get(action, 0.0)
            if action is not None:
                state.apply_action(action)
        probabilities[number, list(row)] = list(row.values())
    return SpotStrategy(spot, probabilities, reach)
