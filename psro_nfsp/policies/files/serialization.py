"""Strategies as the dictionaries of arrays that policy files and checkpoints hold.

The names of the kinds and of their fields are part of the stored formats.
"""

from dataclasses import asdict

from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError
from psro_nfsp.policies.modules.module_class import ModuleClass
from psro_nfsp.policies.modules.names import is_users_network, unnamed_network_error
from psro_nfsp.policies.modules.network import Architecture, TorchNetwork
from psro_nfsp.policies.networks.mixed_heads import MixedHeads
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.networks.pot_and_deck import PokerReader
from psro_nfsp.policies.strategy import Mixture, SparsePlan, Strategy, Table
from psro_nfsp.policies.tables.growing_table import GrowingTable


def strategy_to_state(strategy: Strategy) -> State:
    match strategy:
        case Table():
            return {"kind": "table", "probabilities": strategy.probabilities}
        case SparsePlan():
            return {"kind": "plan", "sequences": strategy.sequences, "reach": strategy.reach}
        case GrowingTable():
            return {"kind": "lookup", **strategy.state()}
        case Network():
            return _network_to_state(strategy)
        case MixedHeads():
            return _heads_to_state(strategy)
        case Mixture():
            return {
                "kind": "mixture",
                "members": [strategy_to_state(member) for member in strategy.members],
                "weights": strategy.weights,
                "found_in": strategy.found_in,
            }
    raise TypeError(f"a {type(strategy).__name__} cannot be stored")


def strategy_from_state(state: State, named: ModuleClass | None = None) -> Strategy:
    """A network of a user's class can be read only if the user has `named` that class."""
    match state["kind"]:
        case "table":
            return Table(state["probabilities"])
        case "plan":
            return SparsePlan(state["sequences"], state["reach"])
        case "lookup":
            return GrowingTable.from_state(state)
        case "network" | "module":
            return network_from_state(state, named)
        case "heads":
            return heads_from_state(state, named)
        case "mixture":
            members = [strategy_from_state(member, named) for member in state["members"]]
            return Mixture(members, state["weights"], state.get("found_in"))
    raise InputError(f"the file holds a strategy of the unknown kind {state['kind']!r}")


def _network_to_state(network: Network) -> State:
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


def _heads_to_state(heads: MixedHeads) -> State:
    mixing = heads.mixing
    return {
        "kind": "heads",
        "player": heads.player,
        "actor": _network_to_state(heads.actor),
        "regret": _network_to_state(heads.regret),
        "mixing": _network_to_state(mixing) if isinstance(mixing, Network) else mixing,
        "bounds": heads.bounds,
        "statistics": heads.statistics,
        "poker": asdict(heads.poker) if heads.poker else None,
    }


def heads_from_state(state: State, named: ModuleClass | None = None) -> MixedHeads:
    mixing = state["mixing"]
    return MixedHeads(
        player=state["player"],
        actor=network_from_state(state["actor"], named),
        regret=network_from_state(state["regret"], named),
        mixing=network_from_state(mixing) if isinstance(mixing, dict) else mixing,
        bounds=state["bounds"],
        statistics=state["statistics"],
        poker=PokerReader(**state["poker"]) if state.get("poker") else None,
    )
