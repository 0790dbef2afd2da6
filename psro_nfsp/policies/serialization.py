"""Strategies as the dictionaries of arrays that policy files and checkpoints hold.

The names of the kinds and of their fields are part of the stored formats.
"""

from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError
from psro_nfsp.policies.growing_table import GrowingTable
from psro_nfsp.policies.mixed_heads import MixedHeads
from psro_nfsp.policies.network import ActionRule, Network
from psro_nfsp.policies.strategy import Mixture, SparsePlan, Strategy, Table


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
            members = [strategy_to_state(member) for member in strategy.members]
            return {"kind": "mixture", "members": members, "weights": strategy.weights}
    raise TypeError(f"a {type(strategy).__name__} cannot be stored")


def strategy_from_state(state: State) -> Strategy:
    match state["kind"]:
        case "table":
            return Table(state["probabilities"])
        case "plan":
            return SparsePlan(state["sequences"], state["reach"])
        case "lookup":
            return GrowingTable.from_state(state)
        case "network":
            return network_from_state(state)
        case "heads":
            return heads_from_state(state)
        case "mixture":
            members = [strategy_from_state(member) for member in state["members"]]
            return Mixture(members, state["weights"])
    raise InputError(f"the file holds a strategy of the unknown kind {state['kind']!r}")


def _network_to_state(network: Network) -> State:
    return {
        "kind": "network",
        "weights": network.weights,
        "biases": network.biases,
        "greedy": network.rule == ActionRule.GREEDY,
        "one_hot": network.one_hot,
        "matching": network.rule == ActionRule.REGRET_MATCHING,
    }


def network_from_state(state: State) -> Network:
    if state["greedy"]:
        rule = ActionRule.GREEDY
    elif state["matching"]:
        rule = ActionRule.REGRET_MATCHING
    else:
        rule = ActionRule.SOFTMAX
    return Network(state["weights"], state["biases"], rule, state["one_hot"])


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
    }


def heads_from_state(state: State) -> MixedHeads:
    mixing = state["mixing"]
    return MixedHeads(
        player=state["player"],
        actor=network_from_state(state["actor"]),
        regret=network_from_state(state["regret"]),
        mixing=network_from_state(mixing) if isinstance(mixing, dict) else mixing,
        bounds=state["bounds"],
        statistics=state["statistics"],
    )
