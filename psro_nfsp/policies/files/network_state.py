"""A network as a dictionary of arrays. Its fields' names are part of the stored formats."""

from psro_nfsp.common.archive import State
from psro_nfsp.policies.modules.module_class import ModuleClass
from psro_nfsp.policies.modules.names import is_users_network, unnamed_network_error
from psro_nfsp.policies.modules.network import Architecture, TorchNetwork
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.policies.networks.perceptron import Perceptron


def network_to_state(network: Network) -> State:
    common = {
        "greedy": network.rule == ActionRule.GREEDY,
        "one_hot": network.one_hot,
        "matching": network.rule == ActionRule.REGRET_MATCHING,
    }
    if isinstance(network, Perceptron):
        return {"kind": "network", "weights": network.weights, "biases": network.biases, **common}
    assert isinstance(network, TorchNetwork)
    architecture = network.architecture
    return {
        "kind": "module",
        "class": architecture.module_class.name,
        "input_shape": list(architecture.input_shape),
        "num_heads": architecture.num_heads,
        "head": network.head,
        "outputs_per_head": network.outputs_per_head,
        "arrays": network.module_arrays,
        **common,
    }


def network_from_state(state: State, named: ModuleClass | None = None) -> Network:
    if state["greedy"]:
        rule = ActionRule.GREEDY
    elif state["matching"]:
        rule = ActionRule.REGRET_MATCHING
    else:
        rule = ActionRule.SOFTMAX
    if state["kind"] == "network":
        return Perceptron(state["weights"], state["biases"], rule, state["one_hot"])

    module_class = ModuleClass(state["class"])
    if is_users_network(module_class.name):
        if named is None:
            raise unnamed_network_error(module_class.name)
        module_class = named
    network = TorchNetwork(
        architecture=Architecture(module_class, tuple(state["input_shape"]), state["num_heads"]),
        module_arrays=state["arrays"],
        outputs_per_head=state["outputs_per_head"],
        rule=rule,
        head=state["head"],
        one_hot=state["one_hot"],
    )
    network.check_arrays()
    return network
