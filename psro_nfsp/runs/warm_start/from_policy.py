"""Starting from a policy that comes with no networks to copy."""

import logging
from dataclasses import replace
from pathlib import Path

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import Seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.learning.averages.imitation import imitate
from psro_nfsp.learning.networks.handover import Networks, TrainedNetwork
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.warm_start.base import WarmStart, imitation_episodes, imitation_rounds, title_of

logger = logging.getLogger(__name__)

_HEAD_START = 1_500  # updates that an imitation stands for: about those of a run of 1e7 decisions


class FromPolicy(WarmStart):
    """Each network that is a policy imitates this one, and the algorithm adopts it if it can."""

    def __init__(self, source: Path, policy: Policy, config: RunConfig) -> None:
        self.source = source
        self.policy = policy
        self.algorithm_name = config.algorithm
        self.episodes = imitation_episodes(config, policy.game)

    def apply(self, algorithm: Algorithm) -> None:
        if self.policy.training.distilled_from:
            algorithm.context.count(*self.policy.training.distilled_from)
        uses = self._fit_networks(algorithm)
        if form := algorithm.adopt(self.policy, self.episodes):
            uses.append(form)
        if not uses:
            raise InputError(
                f"init_from gives a policy, but {self.algorithm_name} has no networks here that "
                "could imitate it"
            )
        logger.info("Started from the policy in %s: %s", self.source, ", ".join(uses))

    def _fit_networks(self, algorithm: Algorithm) -> list[str]:
        """Return the titles of the networks that now imitate the policy."""
        context = algorithm.context
        fitted: dict[object, list[Floats]] = {}  # networks of one shape and player share the work
        imitations_by_learner: list[Networks] = []
        for networks in algorithm.networks():
            imitations = {}
            for role, network in networks.items():
                if not network.can_imitate:
                    continue
                task = (*network.players, *(array.shape for array in network.parameters))
                if task not in fitted:
                    seed = context.seed_for("imitation", len(fitted))
                    fitted[task] = self._imitate(context, network, seed)
                imitations[role] = replace(network, parameters=fitted[task], age=_HEAD_START)
            imitations_by_learner.append(imitations)
        if not fitted:
            return []
        algorithm.load(imitations_by_learner)
        roles = dict.fromkeys(role for imitations in imitations_by_learner for role in imitations)
        return [f"the {title_of(role)} network" for role in roles]

    def _imitate(self, context: Context, like: TrainedNetwork, seed: Seed) -> list[Floats]:
        """Parameters that fit `like`, with which it plays as the policy does."""
        architecture = context.policy_spec(like.players).architecture
        hidden = None
        if architecture is None:  # a perceptron's parameters are each layer's weights and biases
            *hidden_biases, _output_biases = like.parameters[1::2]
            hidden = [len(biases) for biases in hidden_biases]
        imitation = imitate(
            self.policy,
            like.players,
            seed,
            episodes=self.episodes,
            rounds=imitation_rounds(self.episodes),
            hidden=hidden,
            architecture=architecture,
            device=context.device,
        )
        context.count(imitation.episodes, imitation.decisions)

        # The imitation's last inputs say whose turn it is, but only an actor-critic's do so too.
        if architecture or like.has_player_inputs:
            return imitation.parameters
        [network] = imitation.networks
        assert isinstance(network, Perceptron)
        layers = zip(network.weights, network.biases, strict=True)
        return [array for layer in layers for array in layer]
