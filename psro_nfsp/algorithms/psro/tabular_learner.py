"""The learner of one PSRO seat that answers plans, and the name table of its oracles."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from psro_nfsp.algorithms.psro.anytime import Anytime, Solution
from psro_nfsp.algorithms.psro.population import Member
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.games.compiled.game import CompiledGame, Layout
from psro_nfsp.games.sequence_form import realization_plan, sequence_payoffs
from psro_nfsp.learning.config import DQNConfig
from psro_nfsp.learning.oracles import ExactOracle, Oracle, UsersOracle
from psro_nfsp.simulation.episodes import Episodes


@dataclass(frozen=True)
class OracleSettings:
    name: str
    dqn: DQNConfig
    device: str
    self_play: bool
    users: Callable[..., Any] | None  # the function, if the name is one that a user registered


def _dqn(game: CompiledGame, player: int, settings: OracleSettings, seed: Seed) -> Oracle:
    """It gets the layout alone, and so cannot read chance probabilities or payoffs."""
    from psro_nfsp.learning.pooled_dqn import PooledDQN

    rng = np.random.default_rng(seed)
    return PooledDQN(game.layout, player, settings.dqn, settings.device, rng)


ORACLES: dict[str, Callable[[CompiledGame, int, OracleSettings, Seed], Oracle]] = {
    "dqn": _dqn,
    "exact": lambda game, player, settings, seed: ExactOracle(game, player),
}


@dataclass(frozen=True)
class OpponentMixture:
    plans: sparse.csr_array  # [K, S] its population
    weights: Floats  # [K]
    anytime: Anytime | None  # if given, the weights adapt to the response as it learns


@dataclass(frozen=True)
class Response:
    member: Member
    solution: Solution | None  # Anytime's, for the other seat
    table: Floats  # [S] the oracle's latest greedy policy, from which it explores
    loss: float
    decisions: int  # in the batches just taken in


class ResponseLearner:
    """In Self-Play PSRO it has a second oracle: the other seat's still-learning strategy."""

    def __init__(
        self, game: CompiledGame, player: int, settings: OracleSettings, seed: Seed
    ) -> None:
        self.layout: Layout = game.layout
        self.player = player
        seeds = {player: seed} | ({1 - player: derive_seed(seed, 1)} if settings.self_play else {})
        self.oracles = {
            p: UsersOracle(game, p, settings.name, settings.users)
            if settings.users
            else ORACLES[settings.name](game, p, settings, own_seed)
            for p, own_seed in seeds.items()
        }
        self.oracle = self.oracles[player]

    def respond(
        self, opponents: Mapping[int, OpponentMixture], seed: Seed, *batches: Episodes
    ) -> Response:
        rng, other, seats = np.random.default_rng(seed), 1 - self.player, self.layout.seats
        for batch in batches:
            for oracle in self.oracles.values():
                oracle.observe(batch)

        def improved(player: int, plans: list[Floats]) -> Floats:
            self.oracles[player].improve(plans, rng)
            return self._plan(player)

        if other in opponents and (anytime := opponents[other].anytime):
            entries, _ = self.oracle.payoffs()
            solution = anytime.solve(
                opponents[other].plans,
                opponents[other].weights,
                respond=lambda plan: improved(self.player, [plan, plan]),
                payoffs_against=lambda plan: sequence_payoffs(
                    self.layout, entries[other], other, [plan] * 2
                ),
                learning=self._plan(other) if other in self.oracles else None,
                learn=lambda plan: improved(other, [plan, plan]),
            )
            member = Member(solution.response)
        else:
            plans = {p: opponent.plans.T @ opponent.weights for p, opponent in opponents.items()}
            plan = improved(self.player, [plans.get(p, np.ones(1)) for p in range(len(seats))])
            member, solution = Member(plan, self.oracle.network()), None
        decisions = sum(batch.decisions for batch in batches)
        return Response(member, solution, self.oracle.table, self.oracle.loss, decisions)

    def _plan(self, player: int) -> Floats:
        return realization_plan(self.layout.seats[player], self.oracles[player].table)

    def reset(self, seed: Seed) -> None:
        rng = np.random.default_rng(seed)
        for oracle in self.oracles.values():
            oracle.reset(rng)

    def table(self) -> Floats:
        return self.oracle.table

    def payoffs(self) -> tuple[Floats, Floats]:
        return self.oracle.payoffs()

    def state(self) -> State:
        return {"oracles": [oracle.state() for oracle in self.oracles.values()]}

    def restore(self, state: State) -> None:
        for oracle, saved in zip(self.oracles.values(), state["oracles"], strict=True):
            oracle.restore(saved)
