"""One seat's PSRO population."""

import numpy as np
from scipy import sparse

from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats
from psro_nfsp.games.compiled import Seat
from psro_nfsp.games.sequence_form import normalize, realization_plan, uniform
from psro_nfsp.policies.policy import Mixture, Network, Plan
from psro_nfsp.policies.storage import strategy_from_state, strategy_to_state


class Population:
    """Starts with uniform play. `plans` [K, S] is sparse: a response reaches few sequences.

    In a game that cannot be enumerated there is no `seat`, and `plans` stays empty.
    """

    def __init__(self, seat: Seat | None, uniform_network: Network | None = None) -> None:
        self.seat = seat
        self.plans = sparse.csr_array((0, seat.num_sequences if seat else 1))
        self.networks: list[Network | None] = []  # where one network is the whole member
        self.add(realization_plan(seat, uniform(seat)) if seat else None, uniform_network)

    def __len__(self) -> int:
        return len(self.networks)

    def add(self, plan: Floats | None, network: Network | None) -> None:
        if plan is None and network and self.seat:
            plan = realization_plan(self.seat, network.table(self.seat))
        if plan is not None:
            self.plans = sparse.vstack([self.plans, sparse.csr_array(plan[None])], format="csr")
        self.networks.append(network)

    def table(self, meta_strategy: Floats) -> Floats:
        """The table that plays as drawing one member an episode does."""
        assert self.seat
        return normalize(self.seat, self.plans.T @ meta_strategy)

    def mixture(self, meta_strategy: Floats) -> Mixture:
        support = np.flatnonzero(meta_strategy).tolist()
        return Mixture([self.networks[k] or self._plan(k) for k in support], meta_strategy[support])

    def _plan(self, member: int) -> Plan:
        row = slice(self.plans.indptr[member], self.plans.indptr[member + 1])
        return Plan(self.plans.indices[row], self.plans.data[row])

    def state(self) -> State:
        return {
            "plans": [self.plans.data, self.plans.indices, self.plans.indptr],
            "networks": [network and strategy_to_state(network) for network in self.networks],
        }

    def restore(self, state: State) -> None:
        self.networks = [saved and strategy_from_state(saved) for saved in state["networks"]]
        shape = len(self.networks) if self.seat else 0, self.plans.shape[1]
        self.plans = sparse.csr_array(tuple(state["plans"]), shape=shape)
        self.plans.check_format()
