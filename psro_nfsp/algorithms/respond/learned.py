"""A response that an actor-critic learns in episodes against the opponents themselves."""

import numpy as np

from psro_nfsp.algorithms.actor_critics.challenge import Challenge
from psro_nfsp.algorithms.actor_critics.learner import ActorCriticLearner, Lineup
from psro_nfsp.algorithms.actor_critics.scoreboard import Scoreboard
from psro_nfsp.algorithms.actor_critics.self_play import SelfPlay
from psro_nfsp.algorithms.respond.config import RespondConfig
from psro_nfsp.common.archive import State
from psro_nfsp.distributed.context import Context
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import as_mixture


class LearnedResponse(SelfPlay):
    """A best response needs no randomness, so the result plays the actor's likeliest action."""

    def __init__(self, context: Context, config: RespondConfig) -> None:
        super().__init__(context, config, ActorCriticLearner)
        opponents = list(context.given_policies.values())
        shares = np.full(len(opponents), 1 / len(opponents))
        self.challenge = Challenge([opponent.behaviours() for opponent in opponents], shares)
        self.scoreboard = Scoreboard(list(context.given_policies))

        first_actors = _networks_to_copy(opponents[0], config.actor_critic.hidden)
        if first_actors and not config.share_networks and context.architecture is None:
            self.shards.start_from(first_actors)

    def lineup(self, iteration: int) -> Lineup:
        return Lineup(["actor"])

    def iterate_many(self, count: int) -> None:
        super().iterate_many(count)
        context = self.context
        self.scoreboard.add(
            self.shards.consensus.tally.scores, context.iteration, context.sync_every
        )

    def policy(self) -> Policy:
        running_means = self.shards.consensus.running_means
        return Policy(
            self.context.game, [each.with_rule(ActionRule.GREEDY) for each in running_means]
        )

    def metrics(self) -> dict[str, float]:
        return super().metrics() | self.scoreboard.metrics("response")

    def state(self) -> State:
        return super().state() | {"scoreboard": self.scoreboard.state()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.scoreboard.restore(state["scoreboard"])


def _networks_to_copy(opponent: Policy, hidden: list[int]) -> list[Network] | None:
    """[P] A trained opponent already plays each seat well, so actors that fit start as it."""
    networks: list[Network] = []
    for strategy in opponent.strategies:
        mixture = as_mixture(strategy)
        heaviest = mixture.members[int(mixture.weights.argmax())]
        if not isinstance(heaviest, Perceptron) or heaviest.one_hot:
            return None
        if heaviest.rule != ActionRule.SOFTMAX or heaviest.hidden != hidden:
            return None
        networks.append(heaviest)
    return networks
