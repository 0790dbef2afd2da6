"""The payoff estimator, a role that computes or simulates cells of the payoff table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from psro_nfsp.common.arrays import Floats, single_threaded
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.distributed.futures import Future
from psro_nfsp.equilibrium.payoff_table import Block, block_shape
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.game import Game
from psro_nfsp.games.sequence_form import normalize, sequence_payoffs
from psro_nfsp.learning.memories.pool import PayoffEntries
from psro_nfsp.policies.behaviour import BehaviourPolicy, TabularBehaviour
from psro_nfsp.policies.strategy import PlayingStrategy
from psro_nfsp.populations.cell_sums import CellSums
from psro_nfsp.simulation.batched_rollouts import RolloutTask, play_task, rollout_tasks
from psro_nfsp.simulation.episodes import Episodes
from psro_nfsp.simulation.tabular_rollouts import play_tables
from psro_nfsp.simulation.trajectories import Trajectories

Plans = Sequence[sparse.csr_array]  # [P][K_p, S] the realization plans of a block's members
Cell = tuple[int, ...]  # one member for each player, counted from the start of the block

_EPISODES_AT_ONCE = 100_000


@dataclass(frozen=True)
class Cells:
    """The cells of one block, and what they cost."""

    values: Floats  # [P, K_0, ..., K_P-1]
    errors: Floats | float = np.nan  # their standard errors, if they were simulated
    episodes: int = 0
    decisions: int = 0


class PayoffEstimator:
    """Each public method fills cells from one source: the game, a pool, or new episodes."""

    def __init__(self, game: Game) -> None:
        self.game = game

    @property
    def _tree(self) -> CompiledTree:
        return self.game.require_table_play("a payoff of realization plans")

    def exact(self, plans: Plans) -> Cells:
        return self._expected_payoffs(plans, PayoffEntries.exact(self._tree))

    def pooled(self, plans: Plans, estimate: Future[PayoffEntries]) -> Cells:
        return self._expected_payoffs(plans, estimate.result())

    def _expected_payoffs(self, plans: Plans, payoffs: PayoffEntries) -> Cells:
        """Compute each cell's expected payoffs from its members' realization plans.

        With two players that is x A y + baseline, for the plans x and y and the sequence-form
        payoff matrix A.

        The block is filled in lines along its longest side, as one product gives a whole line.
        """
        layout = self._tree.layout
        sizes = [member_plans.shape[0] for member_plans in plans]
        values = np.empty((len(sizes), *sizes))
        longest = int(np.argmax(sizes))
        for first_cell in np.ndindex(*sizes[:longest], 1, *sizes[longest + 1 :]):
            line = (*first_cell[:longest], slice(None), *first_cell[longest + 1 :])
            cell_plans = _plans_at(first_cell, plans)
            for player in range(len(sizes)):
                by_sequence = sequence_payoffs(layout, payoffs.entries[player], longest, cell_plans)
                values[player][line] = payoffs.baseline[player] + plans[longest] @ by_sequence
        return Cells(values)

    def play_plans(self, block: Block, plans: Plans, episodes: int, seed: Seed) -> Cells:
        """Simulate `episodes` for each cell, among members that are given as plans."""

        def play(cell: Cell, cell_seed: Seed) -> Iterator[Episodes]:
            rng = np.random.default_rng(cell_seed)
            behaviours = [
                TabularBehaviour(normalize(tree, plan)[None], np.ones(1))
                for tree, plan in zip(self._tree.trees, _plans_at(cell, plans), strict=True)
            ]
            for done in range(0, episodes, _EPISODES_AT_ONCE):
                yield play_tables(
                    self._tree, behaviours, min(_EPISODES_AT_ONCE, episodes - done), rng
                )

        return _mean_returns(block, play, seed)

    def play_networks(
        self,
        block: Block,
        populations: Sequence[Sequence[PlayingStrategy]],
        episodes: int,
        seed: Seed,
    ) -> Cells:
        """Simulate `episodes` for each cell, among the networks of the whole populations."""

        def play(cell: Cell, cell_seed: Seed) -> Iterator[Trajectories]:
            pairs = zip(populations, _member_numbers(block, cell), strict=True)
            behaviours = [BehaviourPolicy([networks[number]]) for networks, number in pairs]
            for task in rollout_tasks(self.game, behaviours, episodes, cell_seed):
                yield play_task(self.game, behaviours, task)

        return _mean_returns(block, play, seed)

    @single_threaded()
    def play_all_cells(
        self,
        populations: Sequence[Sequence[PlayingStrategy]],
        proposals: Sequence[Floats],
        task: RolloutTask,
    ) -> CellSums:
        """Play episodes among members drawn by the proposals, and weigh them for every cell."""
        behaviours = [BehaviourPolicy(*pair) for pair in zip(populations, proposals, strict=True)]
        return CellSums.of(play_task(self.game, behaviours, task), populations, proposals)


def _mean_returns(
    block: Block, play: Callable[[Cell, Seed], Iterator[Episodes | Trajectories]], seed: Seed
) -> Cells:
    """Play every cell of the block, and return the mean returns with their standard errors.

    A cell's seed follows from its place in the whole table, and not from its place in the block.
    """
    values = np.full((len(block), *block_shape(block)), np.nan)
    errors = values.copy()
    episodes = 0
    decisions = 0
    for cell in np.ndindex(*block_shape(block)):
        parts = []
        for batch in play(cell, derive_seed(seed, *_member_numbers(block, cell))):
            parts.append(batch.returns)
            episodes += len(batch)
            decisions += batch.decisions
        returns = np.hstack(parts)
        count = returns.shape[1]
        values[:, *cell] = returns.mean(axis=1)
        if count > 1:
            errors[:, *cell] = returns.std(axis=1, ddof=1) / np.sqrt(count)
    return Cells(values, errors, episodes, decisions)


def _member_numbers(block: Block, cell: Cell) -> list[int]:
    """The cell's members, counted from the start of their populations."""
    return [members.start + offset for members, offset in zip(block, cell, strict=True)]


def _plans_at(cell: Cell, plans: Plans) -> list[Floats]:
    """[P][S] The realization plan of each of the cell's members."""
    return [rows[row : row + 1].toarray()[0] for rows, row in zip(plans, cell, strict=True)]
