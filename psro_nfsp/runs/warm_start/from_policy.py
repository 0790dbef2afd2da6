"""Starting from a policy that comes with no networks to copy."""

import logging
from collections.abc import Sequence
from pathlib import Path

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.config import ActorCriticSection, ReplayConfig
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import Seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.learning.averages.imitation import imitate
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.warm_start.base import WarmStart, imitation_episodes, imitation_rounds
from psro_nfsp.runs.warm_start.stored_networks import RUNNING_MEAN, find_networks, title_of

logger = logging.getLogger(__name__)

_POLICY_ROLES = "policy", "actor"  # the networks whose outputs are logits
_HEAD_START = 1_500  # updates that an imitation stands for: about those of a run of 1e7 decisions


class FromPolicy(WarmStart):
    """Each network that is a policy imitates this one, and the algorithm adopts it if it can."""

    def __init__(self, source: Path, policy: Policy, config: RunConfig) -> None:
        self.source = source
        self.policy = policy
        self.algorithm_name = config.algorithm
        self.episodes = imitation_episodes(config, policy.game)
        settings = config.settings
        self.is_shared = (  # one learner serves all players
            isinstance(settings, ActorCriticSection)
            and settings.has_actor_critic
            and settings.share_networks
        )
        # Networks that train on a whole tree fit the policy's table when it is adopted.
        self.is_tabular = (
            isinstance(settings, ReplayConfig)
            and not settings.has_actor_critic
            and not settings.in_minibatches
        )

    def apply(self, algorithm: Algorithm) -> None:
        if self.policy.training.distilled_from:
            algorithm.context.count(*self.policy.training.distilled_from)
        uses = [] if self.is_tabular else self._fit_networks(algorithm)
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
        state = algorithm.state()
        context = algorithm.context
        fitted: dict[object, list[Floats]] = {}  # networks of one shape and player share the work
        titles = []
        for number, learner in enumerate(state["learners"]):
            players = context.players if self.is_shared else [number % context.game.num_players]
            for role, holder in find_networks(learner):
                if role not in _POLICY_ROLES:
                    continue
                network = holder[role]
                task = (*players, *(array.shape for array in network["parameters"]))
                if task not in fitted:
                    seed = context.seed_for("imitation", len(fitted))
                    fitted[task] = self._imitate(context, players, network["parameters"], seed)
                network["parameters"] = fitted[task]
                network["head_start"] = _HEAD_START
                if RUNNING_MEAN in network:
                    network[RUNNING_MEAN] = fitted[task]
                titles.append(f"the {title_of(role)} network")
        if titles:
            algorithm.restore(state | context.state())  # which has counted the episodes
        return list(dict.fromkeys(titles))

    def _imitate(
        self, context: Context, players: Sequence[int], like: list[Floats], seed: Seed
    ) -> list[Floats]:
        """Parameters with the shapes of `like`, with which a network plays as the policy does."""
        architecture = context.policy_spec(players).architecture
        hidden = None
        if architecture is None:  # a perceptron's parameters are each layer's weights and biases
            *hidden_biases, _output_biases = like[1::2]
            hidden = [len(biases) for biases in hidden_biases]
        imitation = imitate(
            self.policy,
            players,
            seed,
            episodes=self.episodes,
            rounds=imitation_rounds(self.episodes),
            hidden=hidden,
            architecture=architecture,
        )
        context.count(imitation.episodes, imitation.decisions)

        # The imitation's last inputs say whose turn it is, but only an actor-critic's do so too.
        if architecture or len(like[0]) > context.game.num_inputs:
            return imitation.parameters
        [network] = imitation.networks
        assert isinstance(network, Perceptron)
        layers = zip(network.weights, network.biases, strict=True)
        return [array for layer in layers for array in layer]
