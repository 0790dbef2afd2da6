"""A user's oracle in a game that is not compiled, where every member is a network.

The oracle may return code, such as one of OpenSpiel's policies, which a checkpoint could not hold.
So any response that is not a perceptron already joins the population as one that imitates it.
"""

from psro_nfsp.algorithms.psro.oracles.base import MixturesByTeam, OraclesByPlayer
from psro_nfsp.algorithms.psro.oracles.exact import ask_oracle
from psro_nfsp.algorithms.psro.plugins import USERS_ORACLES
from psro_nfsp.games.factory import tabular_form
from psro_nfsp.learning.averages.imitation import imitate
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Strategy
from psro_nfsp.populations.population import Member, Mixtures


class ImitatedOracles(OraclesByPlayer):
    """They run in the driver, so neither the user's function nor its result is ever pickled."""

    learners = ()

    def train(self, mixtures_by_team: MixturesByTeam) -> dict[int, list[Member]]:
        with self.context.phase("learning"):
            return {
                team: [self._respond(team, player, mixtures) for player in self.context.players]
                for team, mixtures in mixtures_by_team.items()
            }

    def begin_responses(self, team: int) -> None:
        """A response does not depend on the last one."""

    def fetch_responses(self) -> None:
        """There are no learners."""

    def metrics(self) -> dict[str, float]:
        return {}

    def _respond(self, team: int, player: int, mixtures: Mixtures) -> Member:
        game = tabular_form(self.context.game)
        pairs = zip(self.populations, mixtures, strict=True)
        strategies: list[Strategy] = [population.mixture(weights) for population, weights in pairs]
        strategies[player] = Perceptron.uniform(game)
        name = self.config.oracle
        response = ask_oracle(name, USERS_ORACLES[name], player, Policy(game, list(strategies)))
        if isinstance(response, Perceptron) and not response.one_hot:
            return Member(network=response)

        strategies[player] = response
        seed = self.context.seed_for("imitation", team, player)
        episodes = self.config.imitation_episodes
        imitation = imitate(
            Policy(game, strategies), [player], seed, episodes=episodes, device=self.context.device
        )
        self.context.count(imitation.episodes, imitation.decisions)
        return Member(network=imitation.networks[0])
