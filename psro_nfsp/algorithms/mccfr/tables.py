"""ES-MCCFR's regrets and strategy sums: flat arrays in a compiled game, or tables that grow."""

import functools
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from psro_nfsp.algorithms.mccfr.compiled_traversal import CompiledTraverser
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.context import Context
from psro_nfsp.games.sequence_form import normalize, realization_plan
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.tables.growing_table import GrowingTable
from psro_nfsp.simulation.cuts import count_cuts
from psro_nfsp.simulation.traversal import traversal_tasks, traverse

_ITERATIONS_PER_BLOCK = 256


class RegretTables(ABC):
    def __init__(self, context: Context, traversals: int, floor: float) -> None:
        """No regret falls below `floor`."""
        self.context = context
        self.traversals = traversals
        self.floor = floor

    @abstractmethod
    def traverse(self, traverser: int, weight: float) -> None:
        """Add to the traverser's regrets and, with `weight`, to the others' strategy sums."""

    @abstractmethod
    def average_policy(self) -> Policy: ...

    @abstractmethod
    def regrets_by_player(self) -> list[GrowingTable]: ...

    @abstractmethod
    def start_from(
        self, strategies: list[GrowingTable], regrets: list[GrowingTable], weight: float
    ) -> None:
        """Take these regrets, and these strategies with `weight` as the sums so far."""

    @abstractmethod
    def state(self) -> State: ...

    @abstractmethod
    def restore(self, state: State) -> None: ...

    def metrics(self) -> dict[str, float]:
        return {}


class CompiledTables(RegretTables):
    """Each array holds all players' sequences, one player after another."""

    def __init__(self, context: Context, traversals: int, floor: float) -> None:
        super().__init__(context, traversals, floor)
        self.tree = context.game.require_table_play("a flat table of regrets")
        self.traverser = CompiledTraverser(self.tree)
        self.regrets: Floats = np.zeros(self.traverser.size)
        self.strategy_sums: Floats = np.zeros(self.traverser.size)

    def traverse(self, traverser: int, weight: float) -> None:
        block, position = divmod(self.context.iteration, _ITERATIONS_PER_BLOCK)
        random_state = _random_states(self.context.seed, block, traverser)[position]
        sample = self.traverser.traverse(self.regrets, traverser, self.traversals, random_state)
        self.regrets = np.maximum(self.regrets + sample.regrets, self.floor)
        self.strategy_sums = self.strategy_sums + weight * sample.strategies
        self.context.count(sample.terminals, sample.decisions)

    def average_policy(self) -> Policy:
        pairs = zip(self.tree.trees, self.traverser.by_player(self.strategy_sums), strict=True)
        return Policy.from_tables(
            self.context.game, [normalize(tree, sums) for tree, sums in pairs]
        )

    def regrets_by_player(self) -> list[GrowingTable]:
        pairs = zip(self.tree.trees, self.traverser.by_player(self.regrets), strict=True)
        return [GrowingTable.from_sequences(tree, regrets) for tree, regrets in pairs]

    def start_from(
        self, strategies: list[GrowingTable], regrets: list[GrowingTable], weight: float
    ) -> None:
        plans = []
        flat_regrets = []
        for player, tree in enumerate(self.tree.trees):
            plans.append(realization_plan(tree, strategies[player].table(tree)))
            flat_regrets.append(regrets[player].to_sequences(tree))
        self.regrets = np.concatenate(flat_regrets)
        self.strategy_sums = weight * np.concatenate(plans)

    def state(self) -> State:
        return {"regrets": self.regrets, "totals": self.strategy_sums}

    def restore(self, state: State) -> None:
        self.regrets = state["regrets"]
        self.strategy_sums = state["totals"]


@functools.lru_cache(maxsize=64)
def _random_states(seed: int, block: int, traverser: int) -> NDArray[np.uint32 | np.uint64]:
    """Those of a block of iterations. Deriving them one by one would take a fifth of the time."""
    return derive_seed(seed, block, traverser).generate_state(_ITERATIONS_PER_BLOCK, np.uint64)


class GrowingTables(RegretTables):
    """For any simulator. An information state gets its row when a traversal first meets it."""

    def __init__(self, context: Context, traversals: int, floor: float) -> None:
        super().__init__(context, traversals, floor)
        self.game = context.game
        self.regrets = [GrowingTable.empty(self.game.num_actions) for _ in context.players]
        self.strategy_sums = [GrowingTable.empty(self.game.num_actions) for _ in context.players]

    def traverse(self, traverser: int, weight: float) -> None:
        behaviours = [BehaviourPolicy([regrets]) for regrets in self.regrets]
        seed = self.context.seed_for(traverser)
        batches = [
            traverse(self.game, behaviours, task, with_keys=True)
            for task in traversal_tasks(self.game, traverser, self.traversals, seed)
        ]
        keys = np.concatenate([batch.regrets["key"] for batch in batches])
        regrets = np.concatenate([batch.regrets["target"] for batch in batches])
        self.regrets[traverser].add(keys.tolist(), regrets, self.floor)
        for batch in batches:
            for player, rows in batch.strategies.items():
                weighted = weight * rows["target"].astype(float)
                self.strategy_sums[player].add(rows["key"].tolist(), weighted)
            self.context.count(batch.terminals, batch.decisions)
            self.context.cuts += count_cuts([batch])

    def average_policy(self) -> Policy:
        return Policy(self.game, list(self.strategy_sums))

    def regrets_by_player(self) -> list[GrowingTable]:
        return self.regrets

    def start_from(
        self, strategies: list[GrowingTable], regrets: list[GrowingTable], weight: float
    ) -> None:
        self.regrets = regrets
        self.strategy_sums = [strategy.scaled(weight) for strategy in strategies]

    def metrics(self) -> dict[str, float]:
        return {"table/rows": sum(len(table.infostates) for table in self.regrets)}

    def state(self) -> State:
        return {
            "regrets": [table.state() for table in self.regrets],
            "totals": [table.state() for table in self.strategy_sums],
        }

    def restore(self, state: State) -> None:
        self.regrets = [GrowingTable.from_state(saved) for saved in state["regrets"]]
        self.strategy_sums = [GrowingTable.from_state(saved) for saved in state["totals"]]
