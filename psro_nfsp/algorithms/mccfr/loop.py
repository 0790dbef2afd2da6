"""External-sampling Monte Carlo CFR (Lanctot et al., 2009).

The seats take turns as the traverser, which tries all its actions while chance and the others
sample theirs. Its regrets change once its traversals are done. The average is gathered where a seat
is sampled, as it gets there in proportion to its own reach.
"""

import functools
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psro_nfsp.algorithms.base import Algorithm
from psro_nfsp.algorithms.cfr.config import ESMCCFRConfig
from psro_nfsp.algorithms.mccfr.compiled_traversal import CompiledTraverser
from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import Placement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.live import Game, LiveGame
from psro_nfsp.games.sequence_form import normalize, realization_plan
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.policies.growing_table import Lookup
from psro_nfsp.policies.policy import Policy, Table, Training
from psro_nfsp.simulation.traversal import traversal_tasks, traverse

_BLOCK = 256


class ESMCCFR(Algorithm):
    def __init__(self, game: Game, config: ESMCCFRConfig, seed: int, placement: Placement) -> None:
        super().__init__(game, seed, placement)
        self.config, self.learners = config, []
        self.floor = 0.0 if config.regret_matching == "plus" else -np.inf  # under the regrets
        self.inherited = 0  # the iterations of a blueprint that it started from

    def iterate(self) -> None:
        weight = self.inherited + self.iteration + 1.0 if self.config.averaging == "linear" else 1.0
        with self.phase("learning"):
            for traverser in self.seats:
                self._traverse(traverser, weight)
        self.iteration += 1

    @abstractmethod
    def _traverse(self, traverser: int, weight: float) -> None:
        """Add to its regrets and to the others' averages, and count the endings reached."""

    def next_episodes(self) -> int:
        return self.config.next_episodes(self.game, self.iteration, self.episodes)

    def metrics(self) -> dict[str, float]:
        return {}

    def training(self) -> Training:
        """Its regrets are for one traversal an iteration, which is CFR's scale."""
        regrets = [own.scaled(1 / self.config.traversals) for own in self._regrets()]
        return Training(self.inherited + self.iteration, regrets)

    def start_from(self, strategies: list[Lookup], regrets: list[Lookup], iterations: int) -> None:
        self.inherited, count = iterations, self.config.traversals
        weight = iterations * ((iterations + 1) / 2 if self.config.averaging == "linear" else 1)
        self._inherit(strategies, [own.scaled(count) for own in regrets], count * weight)

    @abstractmethod
    def _regrets(self) -> list[Lookup]: ...

    @abstractmethod
    def _inherit(self, strategies: list[Lookup], regrets: list[Lookup], weight: float) -> None: ...

    def state(self) -> State:
        return super().state() | {"inherited": self.inherited}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.inherited = state["inherited"]


@functools.lru_cache(maxsize=64)
def _random_states(seed: int, block: int, traverser: int) -> NDArray[Any]:
    """For a block of iterations, as deriving them singly takes a fifth of the time."""
    return derive_seed(seed, block, traverser).generate_state(_BLOCK, np.uint64)


class CompiledESMCCFR(ESMCCFR):
    game: CompiledGame

    def __init__(
        self,
        game: CompiledGame,
        config: ESMCCFRConfig,
        seed: int,
        device: str,
        placement: Placement,
    ) -> None:
        super().__init__(game, config, seed, placement)
        self.traverser = CompiledTraverser(game)
        self.regrets, self.totals = np.zeros((2, self.traverser.size))  # all seats' sequences

    def _traverse(self, traverser: int, weight: float) -> None:
        block, place = divmod(self.iteration, _BLOCK)
        state = _random_states(self.seed, block, traverser)[place]
        regrets, played, endings, decisions = self.traverser.traverse(
            self.regrets, traverser, self.config.traversals, state
        )
        self.regrets = np.maximum(self.regrets + regrets, self.floor)
        self.totals = self.totals + weight * played
        self.episodes += endings
        self.samples += decisions

    def policy(self) -> Policy:
        pairs = zip(self.game.seats, self.traverser.by_seat(self.totals), strict=True)
        return Policy(self.game, [Table(normalize(seat, total)) for seat, total in pairs])

    def _regrets(self) -> list[Lookup]:
        pairs = zip(self.game.seats, self.traverser.by_seat(self.regrets), strict=True)
        return [Lookup.of_seat(*pair) for pair in pairs]

    def _inherit(self, strategies: list[Lookup], regrets: list[Lookup], weight: float) -> None:
        seats = list(enumerate(self.game.seats))
        plans = [realization_plan(seat, strategies[p].table(seat)) for p, seat in seats]
        self.regrets = np.concatenate([regrets[p].on_seat(seat) for p, seat in seats])
        self.totals = weight * np.concatenate(plans)

    def state(self) -> State:
        return super().state() | {"regrets": self.regrets, "totals": self.totals}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.regrets, self.totals = state["regrets"], state["totals"]


class LiveESMCCFR(ESMCCFR):
    def __init__(
        self, game: LiveGame, config: ESMCCFRConfig, seed: int, device: str, placement: Placement
    ) -> None:
        super().__init__(game, config, seed, placement)
        self.regrets = [Lookup([], np.zeros((0, game.num_actions))) for _ in self.seats]
        self.totals = [Lookup([], np.zeros((0, game.num_actions))) for _ in self.seats]
        self.rollouts = Rollouts(placement, game)  # for approximate evaluation

    def _traverse(self, traverser: int, weight: float) -> None:
        sides = [BehaviourPolicy([regrets]) for regrets in self.regrets]
        tasks = traversal_tasks(self.game, self.config.traversals, self._seed(traverser))
        batches = [traverse(self.game, sides, traverser, *task, keyed=True) for task in tasks]
        keys = np.concatenate([batch.regrets["key"] for batch in batches])
        regrets = np.concatenate([batch.regrets["target"] for batch in batches])
        self.regrets[traverser].add(keys.tolist(), regrets, self.floor)
        for batch in batches:
            for p, rows in batch.played.items():
                self.totals[p].add(rows["key"].tolist(), weight * rows["target"].astype(float))
            self.episodes += batch.endings
            self.samples += batch.decisions

    def policy(self) -> Policy:
        return Policy(self.game, [*self.totals])

    def _regrets(self) -> list[Lookup]:
        return self.regrets

    def _inherit(self, strategies: list[Lookup], regrets: list[Lookup], weight: float) -> None:
        self.regrets, self.totals = regrets, [own.scaled(weight) for own in strategies]

    def metrics(self) -> dict[str, float]:
        return {"table/rows": sum(len(lookup.infostates) for lookup in self.regrets)}

    def state(self) -> State:
        tables = {"regrets": self.regrets, "totals": self.totals}
        return super().state() | {k: [own.state() for own in v] for k, v in tables.items()}

    def restore(self, state: State) -> None:
        super().restore(state)
        self.regrets = [Lookup(**saved) for saved in state["regrets"]]
        self.totals = [Lookup(**saved) for saved in state["totals"]]
