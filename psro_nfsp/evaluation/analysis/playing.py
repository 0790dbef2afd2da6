"""The table of every seating of some policies, exact or sampled."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from psro_nfsp.common.activity import activity
from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.evaluation.analysis.ranking import seat_means
from psro_nfsp.evaluation.analysis.uncertainty import Bootstrap
from psro_nfsp.evaluation.matches import TableMatches, default_episodes, exact_returns, in_one_game
from psro_nfsp.games.sources.tables.table import Table
from psro_nfsp.policies.policy import Policy

logger = logging.getLogger(__name__)

_MAX_SEATINGS = 100_000
_MOST_EPISODES = 2_000_000  # in all seatings, by default
_STAGES = 4  # of sampling, of which the first is even


@activity("Playing the policies")
def play_table(
    labels: list[list[str]],
    policies: Sequence[Policy],
    is_round_robin: bool,
    episodes: int | None,
    seed: int,
) -> Table:
    """Player p's kth strategy is its part of the kth policy.

    A round robin takes the mean over both seats. `episodes` is the mean for each seating.
    """
    sizes = tuple(map(len, labels))
    if math.prod(sizes) > _MAX_SEATINGS:
        raise InputError(
            f"these policies have {math.prod(sizes):,} seatings, and the limit is {_MAX_SEATINGS:,}"
        )
    policies, is_exact = in_one_game(policies, prefers_sampling=episodes is not None)
    game = policies[0].game
    if is_exact:
        table = Table(labels, _exact_payoffs(policies, sizes), f"Exact returns in {game.name}.")
        return _over_both_seats(table) if is_round_robin else table

    affordable = min(default_episodes(game), _MOST_EPISODES // math.prod(sizes))
    episodes = episodes or max(affordable, 2)
    sampler = _Sampler(labels, policies, seed)
    first = max(episodes // _STAGES, 2)
    sampler.play(np.full(sizes, first), stage=0)
    for stage in range(1, _STAGES):
        table = _over_both_seats(sampler.table()) if is_round_robin else sampler.table()
        bootstrap = Bootstrap.of(table, table.payoffs, seed)
        interest = bootstrap.interest() if bootstrap else np.ones(sizes)
        if is_round_robin and table.is_two_player_constant_sum:
            np.fill_diagonal(interest, 0.0)
        budget = (episodes - first) * math.prod(sizes) // (_STAGES - 1)
        sampler.play(_shared_out(budget, interest), stage)
    return _over_both_seats(sampler.table()) if is_round_robin else sampler.table()


def _exact_payoffs(policies: Sequence[Policy], sizes: tuple[int, ...]) -> Floats:
    if len(sizes) == 2:
        first, second = exact_returns(policies[0].game, policies)
        return np.array([first, second.T])[:, : sizes[0], : sizes[1]]
    matches = TableMatches(policies)
    by_cell = np.array([matches.play(seating).means for seating in np.ndindex(*sizes)])
    return by_cell.T.reshape(-1, *sizes)


def _shared_out(budget: int, interest: Floats) -> Ints:
    if not interest.any():  # the returns have not varied
        interest = np.ones_like(interest)
    return (budget * interest / interest.sum()).astype(int)


def _over_both_seats(table: Table) -> Table:
    means = seat_means(table.payoffs)
    errors = None
    if table.errors is not None:
        of_means = np.hypot(table.errors[0], table.errors[1].T) / 2
        errors = np.array([of_means, of_means.T])
    return replace(
        table,
        payoffs=np.array([means, means.T]),
        description=f"{table.description} Each is a mean over both seats.",
        is_round_robin=True,
        errors=errors,
    )


class _Sampler:
    """Running sums of the returns in each seating."""

    def __init__(self, labels: list[list[str]], policies: Sequence[Policy], seed: int) -> None:
        self.labels = labels
        self.game = policies[0].game
        self.rollouts = Rollouts(LocalPlacement(), self.game)
        self.behaviours = [policy.behaviours() for policy in policies]
        self.seed = seed
        self.counts = np.zeros([len(own) for own in labels], int)
        self.means = np.zeros((len(labels), *self.counts.shape))
        self.squared_deviations = np.zeros_like(self.means)

    def play(self, episodes: Ints, stage: int) -> None:
        logger.info(
            "Sampling %s episodes, in stage %d of %d", f"{episodes.sum():,}", stage + 1, _STAGES
        )
        for cell in map(tuple, np.argwhere(episodes).tolist()):
            behaviours = [self.behaviours[entrant][seat] for seat, entrant in enumerate(cell)]
            count = int(episodes[cell])
            returns = self.rollouts.returns(behaviours, count, derive_seed(self.seed, stage, *cell))
            self.counts[cell] += count
            for player, own in enumerate(returns):  # by Welford's method
                before = own - self.means[player][cell]
                self.means[player][cell] += before.sum() / self.counts[cell]
                self.squared_deviations[player][cell] += before @ (own - self.means[player][cell])

    def table(self) -> Table:
        variances = self.squared_deviations.clip(min=0) / (self.counts - 1)
        description = (
            f"Mean returns in {self.counts.sum():,} episodes of {self.game.name}, "
            f"from {self.counts.min():,} to {self.counts.max():,} for a seating."
        )
        errors = np.sqrt(variances / self.counts)
        return Table(self.labels, self.means.copy(), description, errors=errors)
