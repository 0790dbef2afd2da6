"""The loop of plain PSRO, which the variants subclass."""

import math
from dataclasses import dataclass

import numpy as np

from psro_nfsp.algorithms.base import Algorithm, MetaGame
from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.psro.oracles.base import Oracles
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.distributed.context import Context
from psro_nfsp.equilibrium.population_exploitability import population_exploitability
from psro_nfsp.learning.averages.imitation import imitate
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.bots.strategy import BotStrategy
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.plans import PlanFinder
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import as_mixture
from psro_nfsp.populations.meta_solver import MetaSolver
from psro_nfsp.populations.payoffs import Payoffs
from psro_nfsp.populations.population import Member, Mixtures, Populations, effective_supports

_HEAD_START = 100  # iterations that an adopted policy stands for, so that newcomers get less weight


@dataclass(frozen=True)
class Parts:
    """The parts that depend on the config. `assembly.py` builds them."""

    oracles: Oracles
    populations: Populations
    payoffs: Payoffs
    meta_solver: MetaSolver


class PSRO(Algorithm):
    """Its policy draws a member of each population by that player's meta-strategy."""

    def __init__(self, context: Context, config: PSROConfig, parts: Parts) -> None:
        super().__init__(context)
        self.config = config
        self.oracles = parts.oracles
        self.populations = parts.populations
        self.payoffs = parts.payoffs
        self.meta_solver = parts.meta_solver
        if context.given_policies:
            for player, population in enumerate(self.populations):
                population.start_with(self._given_members(player))
        self.meta_strategies = self._even_mixtures()

        self.learners = self.oracles.learners
        self.teams = self.oracles.teams
        self.rollouts = self.oracles.rollouts
        self.oracles.fetch_responses()

    def _given_members(self, player: int) -> list[Member]:
        """Where members are networks, each member of a user's mixture joins by itself."""
        policies = self.context.given_policies.values()
        if not self.populations.has_networks:
            tree = self.populations[player].tree
            assert tree, "members that are not networks are realization plans"
            return [Member(PlanFinder(tree).plan(each.strategies[player])) for each in policies]
        mixtures = [as_mixture(policy.playable_strategies[player]) for policy in policies]
        members = [member for mixture in mixtures for member in mixture.playable_members()]
        if all(isinstance(member, BotStrategy) for member in members):  # none could be saved
            members.append(Perceptron.uniform(self.context.game))
        return [Member(network=member) for member in members]

    def _even_mixtures(self) -> Mixtures:
        return [population.uniform_weights(len(population)) for population in self.populations]

    def iterate(self) -> None:
        mixtures = self.meta_solver.smooth(self.meta_strategies)
        responses = self.oracles.respond_to(mixtures)
        self.populations.add(responses)
        self.payoffs.fill_missing(self.populations)
        self.meta_strategies = self.meta_solver.solve(self.payoffs.table)

    def adopt(self, policy: Policy, imitation_episodes: int) -> str:
        """Let each population start with this policy, and not with uniform play.

        Where members are networks, it starts with one that imitates the policy.
        """
        for player, population in enumerate(self.populations):
            strategy = policy.strategies[player]
            if not self.populations.has_networks:
                assert population.tree, "members that are not networks are realization plans"
                member = Member(plan=PlanFinder(population.tree).plan(strategy))
            elif isinstance(strategy, Perceptron) and not strategy.one_hot:
                member = Member(network=strategy)
            else:
                seed = self.context.seed_for("first member", player)
                imitation = imitate(
                    policy, [player], seed, episodes=imitation_episodes, device=self.context.device
                )
                self.context.count(imitation.episodes, imitation.decisions)
                member = Member(network=imitation.networks[0])
            number = population.add(member)
            if not self.context.given_policies:
                population.keep_only(np.array([number]))
        self.meta_strategies = self._even_mixtures()
        self.context.head_start = _HEAD_START
        return "each population's first member"

    def next_episodes(self) -> int:
        """An upper bound, because a response that repeats a member adds no cells to the table."""
        sizes = self.populations.permanent_sizes
        cells_after = math.prod(size + self.config.members_per_iteration for size in sizes)
        cells_filled = math.prod(sizes) if self.context.iteration else 0
        new_cells = cells_after - cells_filled
        return self.config.iteration_episodes(self.context.episodes, new_cells, len(sizes))

    def _saved_mixtures(self) -> Mixtures:
        """The meta-strategies without any bots, as a policy file never holds code."""
        mixtures = []
        for population, weights in zip(self.populations, self.meta_strategies, strict=True):
            is_bot = [isinstance(member, BotStrategy) for member in population.networks]
            if any(is_bot):
                weights = np.where(is_bot, 0.0, weights)
                if not weights.any():
                    weights[np.flatnonzero(np.logical_not(is_bot))[-1]] = 1.0
                weights /= weights.sum()
            mixtures.append(weights)
        return mixtures

    def policy(self) -> Policy:
        pairs = zip(self.populations, self._saved_mixtures(), strict=True)
        mixtures = [population.mixture(weights) for population, weights in pairs]
        return Policy(self.context.game, list(mixtures))

    def tables(self) -> list[Floats]:
        if not self.populations[0].tree:
            return super().tables()
        pairs = zip(self.populations, self.meta_strategies, strict=True)
        return [population.table(weights) for population, weights in pairs]

    def behaviours(self) -> list[BehaviourPolicy]:
        if self.populations.has_networks:
            # This form is cheaper to send, because the workers already hold most of the networks.
            return self.populations.behaviours(self._saved_mixtures())
        return super().behaviours()

    def meta_game(self) -> MetaGame | None:
        if not self.context.iteration:
            return None
        return MetaGame(self.payoffs.table, self.meta_strategies, self.payoffs.is_simulated)

    def metrics(self) -> dict[str, float]:
        iteration = self.context.iteration
        metrics: dict[str, float] = {"population/size": max(self.populations.permanent_sizes)}
        metrics |= effective_supports(self.meta_strategies)
        metrics |= self.oracles.metrics()
        if self.payoffs.is_simulated and iteration:
            metrics["payoffs/largest_standard_error"] = float(self.payoffs.table.errors.max())

        every = self.config.population_exploitability_every
        if every and iteration % every == 0 and self.populations[0].tree:
            game = self.context.game.require_tree("its population exploitability cannot be found")
            plans = [population.plans for population in self.populations]
            metrics["population/exploitability"] = population_exploitability(game, plans)
        return metrics

    def state(self) -> State:
        return {
            **super().state(),
            **self.populations.state(),
            **self.payoffs.state(),
            "meta_strategies": self.meta_strategies,
            "converged": self.converged,
        }

    def restore(self, state: State) -> None:
        super().restore(state)
        self.oracles.fetch_responses()
        self.populations.restore(state)
        self.payoffs.restore(state)
        self.meta_strategies = list(state["meta_strategies"])
        self.converged = state["converged"]
