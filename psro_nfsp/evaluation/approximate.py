"""Approximate exploitability: train a response for each player, and measure it in fresh episodes.

A trained response earns no more than a best response, so the figure estimates a lower bound.
"""

import functools
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypedDict

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.futures import gather
from psro_nfsp.distributed.rollouts import Rollouts, RolloutWorker
from psro_nfsp.equilibrium.exploitability import Evaluation
from psro_nfsp.evaluation.bound import (
    STANDARD_ERRORS_IN_95,
    Bound,
    clipped_bound,
    highest_bound,
    unclipped_bound,
)
from psro_nfsp.evaluation.config import ApproximateConfig
from psro_nfsp.evaluation.evaluator import Evaluator, Frozen, Measurable
from psro_nfsp.evaluation.exploiter import Response, train_response
from psro_nfsp.evaluation.poker.bounds import PokerBounds
from psro_nfsp.games.factory import poker_rules
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.networks.perceptron import Perceptron

logger = logging.getLogger(__name__)

_NOTABLE_RISE = 0.1  # the share of the bound that the second half of training may add unremarked


class CurvePoint(TypedDict):
    response_episodes: int
    exploitability: float


class MethodsBound(TypedDict):
    exploitability: float  # which is negative if the method loses
    interval: list[float]


@dataclass(frozen=True, kw_only=True)
class Approximation(Evaluation):
    interval: list[float]  # the 95% interval of the lower bound on exploitability
    response_episodes: int  # in which each response learned
    measured_episodes: int  # behind each mean return in the bound and in `values`
    against_uniform: list[float]  # each player's mean return when all the others play uniformly
    # Behind `against_uniform` and the curve's earlier points. None stands for `measured_episodes`.
    side_episodes: int | None = None
    curve: list[CurvePoint] = field(default_factory=list)  # the bound while the responses learned
    still_rising: bool = False  # whether the second half of their training added much to it
    # Only poker has several methods. The curve is always that of the learned responses.
    found_by: str | None = None
    by_method: dict[str, MethodsBound] | None = None

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"<Approximation: exploitability at least {self.exploitability:.4g} (95% interval "
            f"{low:.4g} to {high:.4g}), from responses of {self.response_episodes:,} episodes>"
        )


class ApproximateEvaluator(Evaluator):
    latest_responses: list[Network]  # [P] those behind the latest figure

    def __init__(self, rollouts: Rollouts, config: ApproximateConfig, device: str = "cpu") -> None:
        self.device = device
        self.rollouts = rollouts
        self.config = config
        self.players = range(rollouts.game.num_players)
        self.bound_from = unclipped_bound if config.response == "dqn" else clipped_bound
        self.side_games = config.side_games

    def freeze(self, policy: Measurable) -> Frozen:
        return Frozen(behaviours=policy.behaviours())

    def evaluate(self, policy: Measurable, seed: Seed) -> Approximation:
        behaviours = policy.behaviours()
        stages = self.train_responses(behaviours, seed)
        self.latest_responses = [response.network for response in stages[-1]]
        learned = self.measure(behaviours, stages, seed)
        game = self.rollouts.game
        if game.plays_tables or not (poker := poker_rules(game)):
            return learned

        poker_seed = derive_seed(seed, "poker")
        methods = PokerBounds(self.rollouts, poker, behaviours, self.config.games, poker_seed)
        bounds = methods.by_method(self.latest_responses)
        found_by, bound = highest_bound(bounds)
        return replace(
            learned,
            exploitability=bound.estimate,
            nash_conv=bound.estimate * len(self.players),
            interval=[bound.low, bound.high],
            found_by=found_by,
            by_method={
                method: MethodsBound(exploitability=each.estimate, interval=[each.low, each.high])
                for method, each in bounds.items()
            },
        )

    def train_responses(
        self, behaviours: list[BehaviourPolicy], seed: Seed
    ) -> list[Sequence[Response]]:
        """[stages][P] Each player's response, at a few stages of its training."""
        futures = []
        for player in self.players:
            work = functools.partial(
                train_response,
                behaviours=behaviours,
                player=player,
                config=self.config,
                seed=derive_seed(seed, "response", player),
                device=self.device,
            )
            futures.append(self.rollouts.next_worker().submit(RolloutWorker.run, work))
        return list(zip(*gather(futures), strict=True))

    def measure(
        self, behaviours: list[BehaviourPolicy], stages: list[Sequence[Response]], seed: Seed
    ) -> Approximation:
        """The bound is that of the last stage, as choosing the best would choose its noise too."""
        games = self.config.games
        own_returns = self.rollouts.returns(behaviours, games, derive_seed(seed, "values", 0))
        bounds = []
        for number, responses in enumerate(stages[:-1]):
            stage_seed = derive_seed(seed, "curve", number)
            returns = self._response_returns(responses, behaviours, self.side_games, stage_seed)
            bounds.append(self.bound_from(returns, own_returns))
        returns = self._response_returns(stages[-1], behaviours, games, derive_seed(seed, "gain"))
        bound = self.bound_from(returns, own_returns)
        bounds.append(bound)

        return Approximation(
            exploitability=bound.estimate,
            nash_conv=bound.estimate * len(self.players),
            values=own_returns.mean(axis=1).tolist(),
            method="approximate",
            interval=[bound.low, bound.high],
            response_episodes=self.config.episodes,
            measured_episodes=games,
            against_uniform=self._against_uniform(behaviours, seed),
            side_episodes=self.side_games,
            curve=[
                CurvePoint(response_episodes=responses[0].episodes, exploitability=point.estimate)
                for responses, point in zip(stages, bounds, strict=True)
            ],
            still_rising=len(bounds) > 1 and has_risen(bounds[-2], bound),
        )

    def _response_returns(
        self,
        responses: Sequence[Response],
        behaviours: list[BehaviourPolicy],
        games: int,
        seed: Seed,
    ) -> Floats:
        """[P, games] Each response's returns against the policy, in episodes of its own."""
        rows = []
        for player, response in enumerate(responses):
            own = BehaviourPolicy([response.network])
            rows.append(self._returns(player, own, behaviours, games, derive_seed(seed, player)))
        return np.array(rows)

    def _against_uniform(self, behaviours: list[BehaviourPolicy], seed: Seed) -> list[float]:
        uniform = [BehaviourPolicy([Perceptron.uniform(self.rollouts.game)])] * len(self.players)
        means = []
        for player, behaviour in enumerate(behaviours):
            player_seed = derive_seed(seed, "uniform", player)
            returns = self._returns(player, behaviour, uniform, self.side_games, player_seed)
            means.append(float(returns.mean()))
        return means

    def _returns(
        self,
        player: int,
        own: BehaviourPolicy,
        others: list[BehaviourPolicy],
        games: int,
        seed: Seed,
    ) -> Floats:
        """[games] The player's returns, when it follows `own` and the rest follow `others`."""
        behaviours = list(others)
        behaviours[player] = own
        return self.rollouts.returns(behaviours, games, seed)[player]


def has_risen(earlier: Bound, later: Bound) -> bool:
    """Whether the bound has grown by a notable share, and by more than noise would explain."""
    noise = STANDARD_ERRORS_IN_95 * math.hypot(earlier.standard_error, later.standard_error)
    return later.estimate - earlier.estimate > max(noise, _NOTABLE_RISE * later.estimate)


def warn_if_still_rising(evaluation: Evaluation) -> None:
    if isinstance(evaluation, Approximation) and evaluation.still_rising:
        halfway, last = evaluation.curve[-2:]
        logger.warning(
            "the lower bound was still rising, from %.3g to %.3g in the second half of the "
            "responses' %s episodes: more episodes would probably find more",
            halfway["exploitability"],
            last["exploitability"],
            f"{evaluation.response_episodes:,}",
        )
