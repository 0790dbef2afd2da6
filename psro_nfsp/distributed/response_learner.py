"""The learner of one PSRO seat that answers plans, and the name table of its oracles."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats
from psro_nfsp.equilibrium.anytime import Anytime
from psro_nfsp.games.compiled import CompiledGame, Layout
from psro_nfsp.games.sequence_form import against, realization_plan
from psro_nfsp.learning.config import DQNConfig
from psro_nfsp.learning.oracles import ExactOracle, Oracle
from psro_nfsp.policies.policy import Network
from psro_nfsp.seeds import Seed
from psro_nfsp.simulation.episodes import Episodes


@dataclass(frozen=True)
class OracleSettings:
    name: str
    dqn: DQNConfig
    device: str


def _dqn(game: CompiledGame, player: int, settings: OracleSettings, seed: Seed) -> Oracle:
    """It gets the layout alone, and so cannot read chance probabilities or payoffs."""
    from psro_nfsp.learning.pooled_dqn import PooledDQN

    return PooledDQN(
        game.layout, player, settings.dqn, settings.device, np.random.default_rng(seed)
    )


ORACLES: dict[str, Callable[[CompiledGame, int, OracleSettings, Seed], Oracle]] = {
    "dqn": _dqn,
    "exact": lambda game, player, settings, seed: ExactOracle(game, player),
}


@dataclass(frozen=True)
class Opponent:
    plans: sparse.csr_array  # [K, S] the other seat's population
    weights: Floats  # [K]
    anytime: Anytime | None  # if given, the weights adapt to the response as it learns


@dataclass(frozen=True)
class Response:
    plan: Floats  # [S] the new member
    network: Network | None  # if one network is the whole member
    opponent_weights: Floats  # [K] the mixture that it answers
    table: Floats  # [S] the oracle's latest greedy policy, from which it explores
    loss: float
    decisions: int  # in the batches just taken in


class ResponseLearner:
    def __init__(
        self, game: CompiledGame, player: int, settings: OracleSettings, seed: Seed
    ) -> None:
        self.layout: Layout = game.layout
        self.player = player
        self.oracle = ORACLES[settings.name](game, player, settings, seed)

    def respond(self, opponent: Opponent, seed: Seed, *batches: Episodes) -> Response:
        oracle, other, rng = self.oracle, 1 - self.player, np.random.default_rng(seed)
        for batch in batches:
            oracle.observe(batch)

        def respond_to(plan: Floats) -> Floats:
            oracle.improve([plan, plan], rng)
            return realization_plan(self.layout.seats[self.player], oracle.table)

        def payoffs_against(plan: Floats) -> Floats:
            entries, _ = oracle.payoffs()
            return against(self.layout, entries[other], other, [plan, plan])

        weights, network = opponent.weights, None
        if opponent.anytime:
            weights, plan = opponent.anytime.solve(
                opponent.plans, weights, respond_to, payoffs_against
            )
        else:
            plan, network = respond_to(opponent.plans.T @ weights), oracle.network()
        decisions = sum(batch.decisions for batch in batches)
        return Response(plan, network, weights, oracle.table, oracle.loss, decisions)

    def reset(self, seed: Seed) -> None:
        self.oracle.reset(np.random.default_rng(seed))

    def table(self) -> Floats:
        return self.oracle.table

    def payoffs(self) -> tuple[Floats, Floats]:
        return self.oracle.payoffs()

    def state(self) -> State:
        return self.oracle.state()

    def restore(self, state: State) -> None:
        self.oracle.restore(state)
