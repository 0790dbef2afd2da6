"""The payoff estimator. It fills a block of the table, from the members' plans or networks."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.equilibrium.payoff_table import Block, shape
from psro_nfsp.games.compiled.game import CompiledGame
from psro_nfsp.games.live import Game
from psro_nfsp.games.sequence_form import normalize, sequence_payoffs
from psro_nfsp.policies.behaviour import BehaviourPolicy, tasks
from psro_nfsp.policies.network import Network
from psro_nfsp.simulation.batched_rollouts import step_games
from psro_nfsp.simulation.episodes import Episodes, TabularBehaviour
from psro_nfsp.simulation.tabular_rollouts import simulate
from psro_nfsp.simulation.trajectories import Trajectories

Plans = Sequence[sparse.csr_array]  # [P][K_p, S]
Cell = tuple[int, ...]

_EPISODES_AT_ONCE = 100_000


@dataclass(frozen=True)
class Cells:
    values: Floats  # [P, *block]
    errors: Floats | float = np.nan  # [P, *block] standard errors, where they were simulated
    episodes: int = 0
    decisions: int = 0


class PayoffEstimator:
    def __init__(self, game: Game) -> None:
        self.game = game

    @property
    def compiled(self) -> CompiledGame:
        assert isinstance(self.game, CompiledGame)
        return self.game

    def exact(self, block: Block, plans: Plans) -> Cells:
        return self.pooled(block, plans, (self.compiled.payoffs, np.zeros(len(block))))

    def pooled(self, block: Block, plans: Plans, payoffs: tuple[Floats, Floats]) -> Cells:
        """x A y + b for each cell, where `payoffs` holds A's entries [P, Z] and b [P]."""
        sizes = shape(block)
        values = np.empty((len(sizes), *sizes))
        seat = int(np.argmax(sizes))  # one product gives the cells of all this seat's members
        for cell in np.ndindex(*sizes[:seat], 1, *sizes[seat + 1 :]):
            line = (*cell[:seat], slice(None), *cell[seat + 1 :])
            members = _members(plans, cell)
            for player, (entries, constant) in enumerate(zip(*payoffs, strict=True)):
                values[player][line] = constant + plans[seat] @ sequence_payoffs(
                    self.compiled.layout, entries, seat, members
                )
        return Cells(values)

    def simulated(self, block: Block, plans: Plans, episodes: int, seed: Seed) -> Cells:
        def play(cell: Cell, seed: Seed) -> Iterator[Episodes]:
            game, rng = self.compiled, np.random.default_rng(seed)
            behaviours = [
                TabularBehaviour(normalize(seat, plan)[None], np.ones(1))
                for seat, plan in zip(game.seats, _members(plans, cell), strict=True)
            ]
            for done in range(0, episodes, _EPISODES_AT_ONCE):
                yield simulate(game, behaviours, min(_EPISODES_AT_ONCE, episodes - done), rng)

        return _means(block, play, seed)

    def stepped(
        self, block: Block, populations: Sequence[Sequence[Network]], episodes: int, seed: Seed
    ) -> Cells:
        def play(cell: Cell, seed: Seed) -> Iterator[Trajectories]:
            sides = [
                BehaviourPolicy([populations[p][block[p].start + k]]) for p, k in enumerate(cell)
            ]
            for task in tasks(self.game, sides, episodes, seed):
                yield step_games(self.game, sides, *task)

        return _means(block, play, seed)


def _means(
    block: Block, play: Callable[[Cell, Seed], Iterator[Episodes | Trajectories]], seed: Seed
) -> Cells:
    """Each cell's mean return over fresh episodes. Its seed follows from its place in the table."""
    values, errors = np.full((2, len(block), *shape(block)), np.nan)
    episodes = decisions = 0
    for cell in np.ndindex(*shape(block)):
        place = [members.start + k for members, k in zip(block, cell, strict=True)]
        parts = []
        for batch in play(cell, derive_seed(seed, *place)):
            parts.append(batch.returns)
            episodes, decisions = episodes + len(batch), decisions + batch.decisions
        returns = np.hstack(parts)
        values[:, *cell] = returns.mean(axis=1)
        if (count := returns.shape[1]) > 1:
            errors[:, *cell] = returns.std(axis=1, ddof=1) / np.sqrt(count)
    return Cells(values, errors, episodes, decisions)


def _members(plans: Plans, cell: Cell) -> list[Floats]:
    return [rows[k : k + 1].toarray()[0] for rows, k in zip(plans, cell, strict=True)]
