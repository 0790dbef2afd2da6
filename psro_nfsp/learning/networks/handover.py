"""Networks as learners hand them over and load them. Nothing here imports torch."""

import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats


@dataclass(frozen=True)
class TrainedNetwork:
    """One network apart from its learner, without an optimiser or a memory."""

    players: list[int]  # whom it serves
    parameters: list[Floats]  # a perceptron's are each layer's weights and then its biases
    age: int  # the updates that it stands for, by which a learning rate's schedule goes
    can_imitate: bool  # it is a policy, and a network that imitates another policy may replace it
    has_player_inputs: bool  # some of its inputs say whose turn it is, as in our actor-critic
    gradient_norm: float = math.nan  # of its latest update, for the logs; it is not stored


Networks = dict[str, TrainedNetwork]  # one learner's, by role, such as "q", "policy" or "actor"

# What a network has kept of one that it loaded: the numbers of the layers of a perceptron, or of
# the tensors of any other module, counted from 1.
Kept = list[int]
KeptByRole = dict[str, Kept]


def networks_to_state(networks: Networks) -> State:
    states = {role: asdict(network) for role, network in networks.items()}
    for state in states.values():
        del state["gradient_norm"]
    return states


def networks_from_state(state: State) -> Networks:
    return {role: TrainedNetwork(**saved) for role, saved in state.items()}


def load_by_role(
    networks: Networks, loaders: Mapping[str, Callable[[TrainedNetwork], Kept]]
) -> KeptByRole:
    """Give each loader the network of its role, if there is one."""
    return {role: load(networks[role]) for role, load in loaders.items() if role in networks}


def copy_layers(source: list[Floats], destination: list[Floats]) -> Kept:
    """Copy those of a perceptron's layers that have the same shape in the destination.

    The output layers pair with each other, and the hidden layers pair in order.
    """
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


def copy_tensors(source: list[Floats], destination: list[Floats]) -> Kept:
    """The same for two modules of one class, whose tensors pair in order."""
    if len(source) != len(destination):
        return []
    kept = []
    for number, tensor in enumerate(source):
        if tensor.shape == destination[number].shape:
            destination[number] = tensor
            kept.append(number + 1)
    return kept
