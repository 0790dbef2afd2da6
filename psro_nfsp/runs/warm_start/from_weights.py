"""Starting from the weights of another run's networks, which may have played another game."""

import logging
from dataclasses import replace
from pathlib import Path

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.errors import InputError
from psro_nfsp.learning.networks.handover import Kept, Networks, TrainedNetwork
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.warm_start.base import WarmStart, title_of

logger = logging.getLogger(__name__)


class FromWeights(WarmStart):
    """Networks are paired by player and by role, and a layer is kept if it has the same shape."""

    def __init__(
        self,
        source: Path,
        networks_by_learner: list[Networks],
        are_perceptrons: bool,
        policy: Policy | None,
        imitation_episodes: int,
        otherwise: WarmStart | None,
    ) -> None:
        """`policy` is the source's result if it played the same game. Training goes on from it.

        If no layer fits, the run starts from `otherwise`.
        """
        self.otherwise = otherwise
        self.source = source
        self.networks_by_learner = networks_by_learner
        self.are_perceptrons = are_perceptrons
        self.policy = policy
        self.imitation_episodes = imitation_episodes

    def apply(self, algorithm: Algorithm) -> None:
        own_by_learner = algorithm.networks()
        num_players = algorithm.context.game.num_players
        offers = [self._offer(number % num_players) for number in range(len(own_by_learner))]
        kept_by_learner = algorithm.load(offers)
        if not any(kept for by_role in kept_by_learner for kept in by_role.values()):
            if self.otherwise is None:
                raise InputError(
                    f"init_from: no layer of the networks in {self.source} fits this run"
                )
            self.otherwise.apply(algorithm)
            return

        lines = [
            self._describe(role, network, kept_by_role.get(role, []))
            for own, kept_by_role in zip(own_by_learner, kept_by_learner, strict=True)
            for role, network in own.items()
        ]
        if self.policy and (form := algorithm.adopt(self.policy, self.imitation_episodes)):
            lines.append(f"its policy, as {form}")
        logger.info("Kept from %s:\n  %s", self.source, "\n  ".join(dict.fromkeys(lines)))

    def _offer(self, player: int) -> Networks:
        """The source's networks for one player.

        In the same game they keep their age, or the first learning rates would undo what they have
        learned. All players go on from the ages of the source's last learner.
        """
        networks = self.networks_by_learner[player % len(self.networks_by_learner)]
        last_learners = self.networks_by_learner[-1]
        return {
            role: replace(network, age=last_learners[role].age if self.policy else 0)
            for role, network in networks.items()
        }

    def _describe(self, role: str, network: TrainedNetwork, kept: Kept) -> str:
        owner = "the shared" if len(network.players) > 1 else f"player {network.players[0]}'s"
        name = f"{owner} {title_of(role)} network"
        num_tensors = len(network.parameters)
        if not self.are_perceptrons:
            return f"{name}: {len(kept)} of {num_tensors} tensors"
        layers = f"layers {', '.join(map(str, kept))}" if kept else "no layer"
        return f"{name}: {layers} of {num_tensors // 2}"
