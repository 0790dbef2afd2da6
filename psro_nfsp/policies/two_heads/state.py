"""Two heads as a dictionary of arrays. Its fields' names are part of the stored formats."""

from dataclasses import asdict

from psro_nfsp.common.archive import State
from psro_nfsp.policies.files.network_state import network_from_state, network_to_state
from psro_nfsp.policies.modules.module_class import ModuleClass
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.two_heads.heads import MixedHeads
from psro_nfsp.policies.two_heads.pot_and_deck import PokerReader


def heads_to_state(heads: MixedHeads) -> State:
    mixing = heads.mixing
    return {
        "kind": "heads",
        "player": heads.player,
        "actor": network_to_state(heads.actor),
        "regret": network_to_state(heads.regret),
        "mixing": network_to_state(mixing) if isinstance(mixing, Network) else mixing,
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
        poker=PokerReader(**state["poker"]) if state["poker"] else None,
    )
