"""Starting from the weights of another run's networks, which may have played another game."""

import logging
import operator
from pathlib import Path

import numpy as np

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.policies.networks.pot_and_deck import NUM_POKER_FEATURES
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.warm_start.base import WarmStart
from psro_nfsp.runs.warm_start.stored_networks import RUNNING_MEAN, find_networks, title_of

logger = logging.getLogger(__name__)

_Q_COPIES = "target", "playing"  # the copies that Double DQN keeps of its network
_SCHEDULER = "mixing"


class FromWeights(WarmStart):
    """Networks are paired by player and by role, and a layer is kept if it has the same shape."""

    def __init__(
        self,
        source: Path,
        learners: list[State],
        are_perceptrons: bool,
        policy: Policy | None,
        imitation_episodes: int,
    ) -> None:
        """`policy` is the source's result if it played the same game. Training goes on from it."""
        self.source = source
        self.are_perceptrons = are_perceptrons
        self.policy = policy
        self.imitation_episodes = imitation_episodes
        self.parameters_by_learner: list[dict[str, list[Floats]]] = []  # by role
        self.ages: dict[str, int] = {}  # by role, the updates that the network stands for
        for learner in learners:
            networks = {role: holder[role] for role, holder in find_networks(learner)}
            self.parameters_by_learner.append({})
            for role, network in networks.items():
                best_parameters = network.get(RUNNING_MEAN) or network["parameters"]
                self.parameters_by_learner[-1][role] = best_parameters
                self.ages[role] = network["updates"] + network.get("head_start", 0)

    def apply(self, algorithm: Algorithm) -> None:
        state = algorithm.state()
        num_players = algorithm.context.game.num_players
        lines = []
        num_kept = 0
        for number, learner in enumerate(state["learners"]):
            player = number % num_players
            owner = "the shared" if len(state["learners"]) < num_players else f"player {player}'s"
            source_networks = self.parameters_by_learner[player % len(self.parameters_by_learner)]
            for role, holder in find_networks(learner):
                kept = self._copy(source_networks.get(role, []), role, holder)
                num_kept += len(kept)
                description = self._describe(kept, holder[role]["parameters"])
                lines.append(f"{owner} {title_of(role)} network: {description}")
        if not num_kept:
            raise InputError(f"init_from: no layer of the networks in {self.source} fits this run")
        algorithm.restore(state)

        if self.policy and (form := algorithm.adopt(self.policy, self.imitation_episodes)):
            lines.append(f"its policy, as {form}")
        logger.info("Kept from %s:\n  %s", self.source, "\n  ".join(dict.fromkeys(lines)))

    def _copy(self, source: list[Floats], role: str, holder: State) -> list[int]:
        """Change the network `holder[role]` and its copies, and return what it has kept."""
        network = holder[role]
        parameters = network["parameters"]
        if role == _SCHEDULER and source:
            source = [_with_inputs_of(parameters[0], source[0]), *source[1:]]
        copy = _copy_layers if self.are_perceptrons else _copy_module
        kept = copy(source, parameters)
        if RUNNING_MEAN in network:
            network[RUNNING_MEAN] = parameters
        holder.update({name: parameters for name in _Q_COPIES if name in holder})

        is_whole = len(source) == len(parameters) and all(map(operator.is_, source, parameters))
        if self.policy and is_whole:  # the first learning rates would undo what it has learned
            network["head_start"] = self.ages[role]
        return kept

    def _describe(self, kept: list[int], parameters: list[Floats]) -> str:
        if not self.are_perceptrons:
            return f"{len(kept)} of {len(parameters)} tensors"
        layers = f"layers {', '.join(map(str, kept))}" if kept else "no layer"
        return f"{layers} of {len(parameters) // 2}"


def _with_inputs_of(new_weights: Floats, old_weights: Floats) -> Floats:
    """Fit a scheduler's first layer to one that differs only in seeing the pot and the deck.

    Those are its last inputs, and they start with the weight 0.
    """
    added_inputs = len(new_weights) - len(old_weights)
    if added_inputs == NUM_POKER_FEATURES:
        return np.pad(old_weights, ((0, added_inputs), (0, 0)))
    if added_inputs == -NUM_POKER_FEATURES:
        return old_weights[:added_inputs]
    return old_weights


def _copy_layers(source: list[Floats], destination: list[Floats]) -> list[int]:
    """Copy the layers that fit, and return their numbers, counted from 1.

    Both lists hold each layer's weights and then its biases. The output layers pair with each
    other, and the hidden layers pair in order.
    """
    if not source:
        return []
    last_source = len(source) // 2 - 1
    last_destination = len(destination) // 2 - 1
    pairs = [(layer, layer) for layer in range(min(last_source, last_destination))]
    pairs.append((last_source, last_destination))

    kept = []
    for old, new in pairs:
        if source[2 * old].shape == destination[2 * new].shape:
            destination[2 * new : 2 * new + 2] = source[2 * old : 2 * old + 2]
            kept.append(new + 1)
    return kept


def _copy_module(source: list[Floats], destination: list[Floats]) -> list[int]:
    """The same for two modules of one class, whose tensors pair in order."""
    if len(source) != len(destination):
        return []
    kept = []
    for number, tensor in enumerate(source):
        if tensor.shape == destination[number].shape:
            destination[number] = tensor
            kept.append(number + 1)
    return kept
