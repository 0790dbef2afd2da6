"""Strategies as the dictionaries of arrays that policy files and checkpoints hold.

The names of the kinds and of their fields are part of the stored formats.
"""

from dataclasses import asdict

from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError
from psro_nfsp.policies.bots.poker import POKER_BOTS, PokerBot
from psro_nfsp.policies.files.network_state import network_from_state, network_to_state
from psro_nfsp.policies.modules.module_class import ModuleClass
from psro_nfsp.policies.networks.betting_heads import BettingHeads
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.strategy import Mixture, SparsePlan, Strategy, Table
from psro_nfsp.policies.tables.growing_table import GrowingTable
from psro_nfsp.policies.tables.structured_table import StructuredTable
from psro_nfsp.policies.two_heads.heads import MixedHeads
from psro_nfsp.policies.two_heads.state import heads_from_state, heads_to_state


class NotStorableError(TypeError):
    """The strategy is code, or holds some."""


def strategy_to_state(strategy: Strategy) -> State:
    match strategy:
        case Table() | StructuredTable():
            return {"kind": "table", "probabilities": strategy.probabilities}
        case SparsePlan():
            return {"kind": "plan", "sequences": strategy.sequences, "reach": strategy.reach}
        case GrowingTable():
            return {"kind": "lookup", **strategy.state()}
        case Network():
            return network_to_state(strategy)
        case MixedHeads():
            return heads_to_state(strategy)
        case BettingHeads():
            network = network_to_state(strategy.network)
            return {"kind": "betting_heads", "network": network, "betting": strategy.betting}
        case PokerBot():
            return {"kind": "poker_bot", **asdict(strategy)}
        case Mixture():
            return {
                "kind": "mixture",
                "members": [strategy_to_state(member) for member in strategy.members],
                "weights": strategy.weights,
                "found_in": strategy.found_in,
            }
    raise NotStorableError(f"a {type(strategy).__name__} cannot be stored")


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
        case "betting_heads":
            return BettingHeads(network_from_state(state["network"], named), state["betting"])
        case "poker_bot" if state["name"] in POKER_BOTS:
            suits, num_sets, ranks = state["plane_shape"]
            return PokerBot(state["name"], state["first_card_input"], (suits, num_sets, ranks))
        case "mixture":
            members = [strategy_from_state(member, named) for member in state["members"]]
            return Mixture(members, state["weights"], state["found_in"])
    raise InputError(f"the file holds a strategy of the unknown kind {state['kind']!r}")
