"""Exact best responses in a structured game."""

from psro_nfsp.algorithms.psro.oracles.base import MixturesByTeam, OraclesByPlayer
from psro_nfsp.equilibrium.best_response import best_response
from psro_nfsp.games.sequence_form import realization_plan
from psro_nfsp.populations.population import Member, Mixtures


class StructuredOracles(OraclesByPlayer):
    """They run in the driver, because the payoff operator is large and uses all cores itself."""

    learners = ()

    def train(self, mixtures_by_team: MixturesByTeam) -> dict[int, list[Member]]:
        with self.context.phase("learning"):
            return {team: self._respond(mixtures) for team, mixtures in mixtures_by_team.items()}

    def begin_responses(self, team: int) -> None:
        """A best response does not depend on the last one."""

    def fetch_responses(self) -> None:
        """There are no learners."""

    def _respond(self, mixtures: Mixtures) -> list[Member]:
        operator = self.context.game.payoff_operator()
        pairs = zip(self.populations, mixtures, strict=True)
        plans = [population.plan(weights) for population, weights in pairs]
        return [
            Member(realization_plan(tree, best_response(operator, player, plans)))
            for player, tree in enumerate(operator.trees)
        ]
