"""One seat's PSRO population."""

import hashlib
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.compiled.game import InfostateTree
from psro_nfsp.games.sequence_form import normalize, realization_plan, uniform
from psro_nfsp.policies.network import Network
from psro_nfsp.policies.policy import Mixture, Plan
from psro_nfsp.policies.storage import strategy_from_state, strategy_to_state


@dataclass(frozen=True)
class Member:
    plan: Floats | None = None  # [S]
    network: Network | None = None  # if one network is the whole member


class Population:
    """Starts with uniform play. `plans` [K, S] is sparse: a response reaches few sequences.

    In a game that cannot be enumerated there is no `seat`, and `plans` stays empty.
    """

    def __init__(self, seat: InfostateTree | None, uniform_network: Network | None = None) -> None:
        self.seat = seat
        self.plans = sparse.csr_array((0, seat.num_sequences if seat else 1))
        self.networks: list[Network | None] = []
        self.counts: list[int] = []  # how often each member has been found
        self.digests: list[bytes] = []  # equal for members that play alike
        self.add(Member(realization_plan(seat, uniform(seat)) if seat else None, uniform_network))

    def __len__(self) -> int:
        return len(self.networks)

    def add(self, member: Member) -> None:
        plan = member.plan
        if plan is None and member.network and self.seat:
            plan = realization_plan(self.seat, member.network.table(self.seat))
        if plan is not None:
            self.plans = sparse.vstack([self.plans, sparse.csr_array(plan[None])], format="csr")
        self.networks.append(member.network)
        self.counts.append(1)
        self.digests.append(self._digest(len(self) - 1))

    def add_once(self, member: Member) -> int:
        """Return its number, which is that of an earlier member if it only repeats that one."""
        self.add(member)
        if (first := self.digests.index(self.digests[-1])) < len(self) - 1:
            self.truncate(len(self) - 1)
            self.counts[first] += 1
        return first

    def truncate(self, size: int) -> None:
        if size < len(self):
            self.plans = self.plans[:size]
            del self.networks[size:], self.counts[size:], self.digests[size:]

    def mean(self, size: int, total: float = 1.0) -> Floats:
        """Equal weights on all the responses that the first `size` members stand for."""
        return total * np.array(self.counts[:size]) / sum(self.counts[:size])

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

    def _digest(self, member: int) -> bytes:
        arrays: list[np.ndarray]
        if not self.seat and (network := self.networks[member]):
            arrays = [*network.weights, *network.biases]
        else:
            plan = self._plan(member)
            arrays = [plan.sequences.astype(np.int64), plan.reach.round(12)]
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()

    def state(self) -> State:
        return {
            "plans": [self.plans.data, self.plans.indices, self.plans.indptr],
            "counts": self.counts,
            "networks": [network and strategy_to_state(network) for network in self.networks],
        }

    def restore(self, state: State) -> None:
        self.networks = [saved and strategy_from_state(saved) for saved in state["networks"]]
        self.counts = list(state["counts"])
        shape = len(self.networks) if self.seat else 0, self.plans.shape[1]
        self.plans = sparse.csr_array(tuple(state["plans"]), shape=shape)
        self.plans.check_format()
        self.digests = [self._digest(member) for member in range(len(self))]
