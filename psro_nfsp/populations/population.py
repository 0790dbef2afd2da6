"""Populations: every response that each player has found."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.distributed.context import Context
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.sequence_form import normalize, realization_plan, uniform
from psro_nfsp.games.sequence_tree import SequenceTree
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.files.network_state import network_from_state, network_to_state
from psro_nfsp.policies.modules.module_class import ModuleClass
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.strategy import Mixture, PlayingStrategy, SparsePlan
from psro_nfsp.populations.shared_population import SharedPopulation

Mixtures = list[Floats]  # [P][K_p] for each player, a weight for each member of its population


@dataclass(frozen=True)
class Member:
    """A strategy for one player, as a realization plan, as a network, or as both.

    In place of a network, a member that the user has given may have anything else that plays.
    """

    plan: Floats | None = None  # [S]
    network: PlayingStrategy | None = None


class Population:
    """One player's K members. At first there is one, which plays uniformly.

    If there is a `tree`, `plans` [K, S] holds their realization plans. It is sparse, because a
    response reaches few sequences. Networks in a large game have no plans, and it stays empty.

    Members are permanent, except for provisional ones at the end, which are snapshots of
    responses that are still training.
    """

    def __init__(self, tree: SequenceTree | None, uniform_network: Network | None) -> None:
        self.tree = tree
        self.plans = sparse.csr_array((0, tree.num_sequences if tree else 1))
        self.networks: list[PlayingStrategy | None] = []
        self.given: list[PlayingStrategy] = []  # the user's, which a checkpoint only refers to
        self.times_found: list[int] = []  # [K] how often the oracle returned each member
        self.found_in: list[int | None] = []  # [K] the iteration that first did so, if it is known
        self._digests: list[bytes] = []  # equal for members that play alike
        self.num_permanent = 0  # any members after these are provisional
        self.latest = 0  # the latest response's number; an old one if it repeated a member

        uniform_plan = realization_plan(tree, uniform(tree)) if tree else None
        self.add(Member(uniform_plan, uniform_network))

    def __len__(self) -> int:
        return len(self.networks)

    def add(self, member: Member, iteration: int = 0) -> int:
        """Add a response, unless it repeats a member. Either way, return its number.

        `iteration` is the one that found it, and 0 stands for the time before training.
        """
        self.add_provisional(member, iteration)  # which computes its digest
        self.latest = self._digests.index(self._digests[-1])
        is_new = self.latest == self.num_permanent
        if is_new:
            self.num_permanent += 1
        else:
            self.times_found[self.latest] += 1
            self.drop_provisional()
        return self.latest

    def start_with(self, members: Sequence[Member]) -> None:
        """Let the user's members take the place of uniform play."""
        self.given = [member.network for member in members if member.network]
        self.keep_only(np.zeros(0, int))
        for member in members:
            self.add(member)

    def add_provisional(self, member: Member, iteration: int = 0) -> None:
        """Append a member that stays only until `drop_provisional` is called."""
        plan = member.plan
        if plan is None and member.network and isinstance(self.tree, InfostateTree):
            plan = realization_plan(self.tree, member.network.table(self.tree))
        if plan is not None:
            self.plans = sparse.vstack([self.plans, sparse.csr_array(plan[None])], format="csr")
        self.networks.append(member.network)
        self.times_found.append(1)
        self.found_in.append(iteration)
        self._digests.append(self._digest(len(self) - 1))

    def drop_provisional(self) -> None:
        size = self.num_permanent
        if size < len(self):
            self.plans = self.plans[:size]
            del self.networks[size:]
            del self.times_found[size:]
            del self.found_in[size:]
            del self._digests[size:]

    def keep_only(self, members: Ints) -> None:
        """Retire all other members, and renumber these. There must be no provisional ones."""
        if self.tree:
            self.plans = self.plans[members]
        self.networks = [self.networks[number] for number in members]
        self.times_found = [self.times_found[number] for number in members]
        self.found_in = [self.found_in[number] for number in members]
        self._digests = [self._digests[number] for number in members]
        self.num_permanent = len(members)
        self.latest = len(members) - 1

    def uniform_weights(self, size: int, total: float = 1.0) -> Floats:
        """Share `total` among the first `size` members, by how often each was found."""
        return total * np.array(self.times_found[:size]) / sum(self.times_found[:size])

    def plan(self, weights: Floats) -> Floats:
        """[S] The realization plan of the mixture with these weights [K]."""
        return self.plans.T @ weights

    def table(self, weights: Floats) -> Floats:
        """[S] The table that is equivalent to the mixture with these weights [K]."""
        assert self.tree, "only a game that can be enumerated has tables"
        return normalize(self.tree, self.plan(weights))

    def mixture(self, weights: Floats) -> Mixture:
        """The members that have any weight, as one strategy."""
        support = np.flatnonzero(weights).tolist()
        members = [self.networks[number] or self._sparse_plan(number) for number in support]
        found_in = [self.found_in[number] for number in support]
        return Mixture(list(members), weights[support], found_in)

    def _sparse_plan(self, number: int) -> SparsePlan:
        row = slice(self.plans.indptr[number], self.plans.indptr[number + 1])
        return SparsePlan(self.plans.indices[row], self.plans.data[row])

    def _digest(self, number: int) -> bytes:
        """A hash of the member's plan or, if there are no plans, of its weights."""
        network = self.networks[number]
        arrays: list[np.ndarray]
        if isinstance(network, Network) and not self.tree:
            arrays = network.arrays
        elif network and not self.tree:
            arrays = [np.array(self.given.index(network))]
        else:
            plan = self._sparse_plan(number)
            arrays = [plan.sequences.astype(np.int64), plan.reach.round(12)]
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()

    def state(self) -> State:
        return {
            "plans": [self.plans.data, self.plans.indices, self.plans.indptr],
            "counts": self.times_found,
            "found_in": self.found_in,
            "networks": [self._stored(network) for network in self.networks],
        }

    def _stored(self, network: PlayingStrategy | None) -> State | None:
        if network in self.given:
            return {"kind": "given", "number": self.given.index(network)}
        return network_to_state(network) if isinstance(network, Network) else None

    def _restored(self, saved: State, module_class: ModuleClass | None) -> PlayingStrategy:
        if saved["kind"] == "given":
            return self.given[saved["number"]]
        return network_from_state(saved, module_class)

    def restore(
        self, state: State, num_permanent: int, latest: int, module_class: ModuleClass | None = None
    ) -> None:
        self.networks = [
            self._restored(saved, module_class) if saved else None for saved in state["networks"]
        ]
        self.times_found = list(state["counts"])
        self.found_in = list(state["found_in"])
        num_plans = len(self) if self.tree else 0
        self.plans = sparse.csr_array(tuple(state["plans"]), shape=(num_plans, self.plans.shape[1]))
        self.plans.check_format()
        self._digests = [self._digest(number) for number in range(len(self))]
        self.num_permanent = num_permanent
        self.latest = latest


class Populations:
    """One population for each player."""

    def __init__(
        self,
        context: Context,
        trees: Sequence[SequenceTree] | None,
        with_networks: bool,
        is_bounded: bool = False,
    ) -> None:
        """Members have realization plans if there are `trees`.

        If `with_networks`, all members are networks, including the first, uniform one.
        If `is_bounded`, the populations stay small, because members are retired.
        """
        game = context.game
        uniform_network = Perceptron.uniform(game) if with_networks else None
        self._populations = [
            Population(trees[player] if trees else None, uniform_network)
            for player in context.players
        ]
        self._shared = [SharedPopulation() for _ in context.players]
        self.has_networks = with_networks
        self._context = context
        self._is_bounded = is_bounded
        self._module_class = context.architecture.module_class if context.architecture else None

    def __getitem__(self, player: int) -> Population:
        return self._populations[player]

    def __iter__(self) -> Iterator[Population]:
        return iter(self._populations)

    @property
    def sizes(self) -> list[int]:
        return [len(population) for population in self]

    @property
    def permanent_sizes(self) -> list[int]:
        return [population.num_permanent for population in self]

    @property
    def iteration(self) -> int:
        """The number of the iteration that is under way, counted from 1."""
        return self._context.iteration + 1

    def add(self, responses: Sequence[Member]) -> None:
        """Add one response for each player."""
        for population, response in zip(self, responses, strict=True):
            population.add(response, self.iteration)

    def pad(self, mixtures: Mixtures) -> Mixtures:
        """Give a weight of 0 to the members at the end that the mixtures do not cover."""
        pairs = zip(self, mixtures, strict=True)
        return [
            np.pad(weights, (0, len(population) - len(weights))) for population, weights in pairs
        ]

    def shared_networks(self) -> Sequence[Sequence[PlayingStrategy]]:
        """Each population's networks, in the form that is cheap to send to workers."""
        all_networks = [[each for each in population.networks if each] for population in self]
        if self._is_bounded:
            return all_networks
        for population, networks, shared in zip(self, all_networks, self._shared, strict=True):
            not_yet_shared = networks[shared.num_permanent : population.num_permanent]
            shared.extend(not_yet_shared, self._context.placement)
            shared.provisional = networks[population.num_permanent :]
        return [shared.snapshot() for shared in self._shared]

    def behaviours(self, mixtures: Mixtures) -> list[BehaviourPolicy]:
        """For each player, the behaviour that draws one of its networks for each episode."""
        pairs = zip(self.shared_networks(), mixtures, strict=True)
        return [BehaviourPolicy(networks, weights) for networks, weights in pairs]

    def state(self) -> State:
        return {
            "populations": [population.state() for population in self],
            "members": [self.permanent_sizes, [population.latest for population in self]],
        }

    def restore(self, state: State) -> None:
        permanent_sizes, latest = state["members"]
        for player, population in enumerate(self):
            saved = state["populations"][player]
            population.restore(saved, permanent_sizes[player], latest[player], self._module_class)


def effective_supports(mixtures: Sequence[Floats]) -> dict[str, float]:
    """As metrics: how many members each player's mixture would have, if it were an even one."""
    return {
        f"population/effective_support_{player}": float(1 / np.square(weights).sum())
        for player, weights in enumerate(mixtures)
    }
