"""Every way that we have to win from a poker policy, each measured on duplicate deals.

Poker is zero-sum, so what a response wins, as a mean over the seats, bounds exploitability.
"""

import contextlib
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, single_threaded
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.futures import gather
from psro_nfsp.distributed.rollouts import Rollouts, RolloutWorker
from psro_nfsp.evaluation.bound import Bound, bound_from_sum
from psro_nfsp.evaluation.poker.last_round import last_round_gain
from psro_nfsp.evaluation.poker.local_best_response import local_response_return
from psro_nfsp.games.game import Game
from psro_nfsp.games.limits import GameTooLargeError
from psro_nfsp.games.poker.definition import Definition
from psro_nfsp.games.solver import Playable
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.bots.names import BUILTIN_PREFIX
from psro_nfsp.policies.bots.poker import POKER_BOTS, PokerBot
from psro_nfsp.policies.policy import reads_only_inputs

# What a seat wins or gains in one hand, from the definition, the behaviours, the seat and a seed.
ScoreHand = Callable[[Definition, list[BehaviourPolicy], int, Seed], float]

# The deals of each method, for each of the config's `games`. A hand over ranges is far dearer than
# an episode, and far less noisy.
_LEARNED_DEALS = 5
_BOT_DEALS = 1 / 4
_RANGE_DEALS = 1 / 200
_LEAST_DEALS = 20
_DEALS_PER_TASK = 20


class PokerBounds:
    def __init__(
        self,
        rollouts: Rollouts,
        definition: Definition,
        behaviours: list[BehaviourPolicy],
        games: int,
        seed: Seed,
    ) -> None:
        self.rollouts = rollouts
        self.definition = definition
        self.behaviours = behaviours
        self.games = games
        self.seed = seed

    def by_method(self, learned: Sequence[Playable]) -> dict[str, Bound]:
        """`learned` [P] has each seat's learned response."""
        responses = [BehaviourPolicy([response]) for response in learned]
        learned_wins = self._wins(responses, self._deals(_LEARNED_DEALS))
        terms = {"learned response": [learned_wins]}
        for name in POKER_BOTS:
            bot = BehaviourPolicy([PokerBot.named(name, self.definition)])
            terms[BUILTIN_PREFIX + name] = [
                self._wins([bot] * len(learned), self._deals(_BOT_DEALS))
            ]

        if self._can_follow_ranges():
            policy = self.behaviours
            terms["local best response"] = [self._over_ranges(local_response_return, policy)]
            with contextlib.suppress(GameTooLargeError):
                terms["exact last round"] = [self._over_ranges(last_round_gain, policy)]
                gains = self._over_ranges(last_round_gain, responses)
                terms["learned response, exact last round"] = [learned_wins, gains]
        return {method: bound_from_sum(samples) for method, samples in terms.items()}

    def _deals(self, share: float) -> int:
        return max(math.ceil(share * self.games), _LEAST_DEALS)

    def _can_follow_ranges(self) -> bool:
        members = [member for behaviour in self.behaviours for member in behaviour.members]
        is_heads_up = self.definition.num_players == 2
        return (
            is_heads_up and self.definition.hole_cards <= 2 and all(map(reads_only_inputs, members))
        )

    def _seated(self, responses: Sequence[BehaviourPolicy], seat: int) -> list[BehaviourPolicy]:
        behaviours = list(self.behaviours)
        behaviours[seat] = responses[seat]
        return behaviours

    def _wins(self, responses: Sequence[BehaviourPolicy], deals: int) -> Floats:
        """[deals] The responses' mean return, when each plays the deal in its own seat."""
        seed = derive_seed(self.seed, "episodes")
        returns = [
            self.rollouts.returns(self._seated(responses, seat), deals, seed, is_duplicate=True)[
                seat
            ]
            for seat in range(len(responses))
        ]
        return np.mean(returns, axis=0)

    def _over_ranges(self, score: ScoreHand, responses: Sequence[BehaviourPolicy]) -> Floats:
        """[deals] The same for a score of hands that are played over ranges."""
        seatings = [self._seated(responses, seat) for seat in range(2)]
        deals = self._deals(_RANGE_DEALS)
        futures = []
        for start in range(0, deals, _DEALS_PER_TASK):
            numbers = range(start, min(start + _DEALS_PER_TASK, deals))
            seeds = [derive_seed(self.seed, "ranges", number) for number in numbers]
            work = functools.partial(
                _score_deals,
                definition=self.definition,
                score=score,
                seatings=seatings,
                seeds=seeds,
            )
            futures.append(self.rollouts.next_worker().submit(RolloutWorker.run, work))
        return np.concatenate(gather(futures))


@single_threaded()
def _score_deals(
    game: Game,
    definition: Definition,
    score: ScoreHand,
    seatings: list[list[BehaviourPolicy]],
    seeds: list[Seed],
) -> Floats:
    scores = [
        [score(definition, behaviours, seat, seed) for seat, behaviours in enumerate(seatings)]
        for seed in seeds
    ]
    return np.mean(scores, axis=1)
