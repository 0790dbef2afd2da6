"""The payoff estimator. It fills a block of the table from the members' plans, [K_p, S] a seat."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from psro_nfsp.arrays import Floats
from psro_nfsp.equilibrium.payoff_table import Block, shape
from psro_nfsp.games.compiled import CompiledGame
from psro_nfsp.games.sequence_form import against, normalize
from psro_nfsp.seeds import Seed, derive
from psro_nfsp.simulation.compiled import simulate
from psro_nfsp.simulation.episodes import Behaviour

Plans = Sequence[sparse.csr_array]
Cells = tuple[Floats, int]  # payoffs [P, *block], and the decisions sampled for them

_EPISODES_AT_ONCE = 100_000


class PayoffEstimator:
    def __init__(self, game: CompiledGame) -> None:
        self.game = game

    def exact(self, block: Block, plans: Plans) -> Cells:
        return self.pooled(block, plans, (self.game.payoffs, np.zeros(len(block))))

    def pooled(self, block: Block, plans: Plans, payoffs: tuple[Floats, Floats]) -> Cells:
        """x A y + b for each cell, where `payoffs` holds A's entries [P, Z] and b [P]."""
        sizes = shape(block)
        values = np.empty((len(sizes), *sizes))
        seat = int(np.argmax(sizes))  # one product gives the cells of all this seat's members
        for cell in np.ndindex(*sizes[:seat], 1, *sizes[seat + 1 :]):
            line = (*cell[:seat], slice(None), *cell[seat + 1 :])
            members = _members(plans, cell)
            for player, (entries, constant) in enumerate(zip(*payoffs, strict=True)):
                values[player][line] = constant + plans[seat] @ against(
                    self.game.layout, entries, seat, members
                )
        return values, 0

    def simulated(self, block: Block, plans: Plans, episodes: int, seed: Seed) -> Cells:
        """The mean return of fresh episodes. A cell's seed follows from its place in the table."""
        values, decisions = np.zeros((len(block), *shape(block))), 0
        for cell in np.ndindex(*shape(block)):
            behaviours = [
                Behaviour(normalize(seat, plan)[None], np.ones(1))
                for seat, plan in zip(self.game.seats, _members(plans, cell), strict=True)
            ]
            place = [members.start + k for members, k in zip(block, cell, strict=True)]
            rng = np.random.default_rng(derive(seed, *place))
            for done in range(0, episodes, _EPISODES_AT_ONCE):
                count = min(_EPISODES_AT_ONCE, episodes - done)
                batch = simulate(self.game, behaviours, count, rng)
                values[:, *cell] += batch.returns.sum(axis=1) / episodes
                decisions += batch.decisions
        return values, decisions


def _members(plans: Plans, cell: tuple[int, ...]) -> list[Floats]:
    return [rows[k : k + 1].toarray()[0] for rows, k in zip(plans, cell, strict=True)]
