"""The table among the members of one run's populations."""

import os
from pathlib import Path

import numpy as np

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import user_path
from psro_nfsp.evaluation.analysis.playing import play_table
from psro_nfsp.games.sources.tables.table import Table, refuse_if_too_large
from psro_nfsp.policies.files.storage import open_policy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import as_mixture
from psro_nfsp.runs.checkpoints import Checkpoints


def population_table(
    source: object, game: str | None, network: str | None, episodes: int | None, seed: int
) -> Table:
    """The run's own table. Without one, or with `episodes`, the saved mixture's members play."""
    run = user_path(source) if isinstance(source, str | os.PathLike) else None
    if run and episodes is None and (stored := _stored_table(run)):
        return stored

    policy = open_policy(source, game, whole=True, network=network, keeps_draw=True)
    members = [as_mixture(strategy).members for strategy in policy.strategies]
    if len(members) < 2 or max(map(len, members)) < 2:
        raise InputError(
            f"{source} is a single policy, and a table needs several: give two or more, a run of "
            "psro or a league, a run's folder of snapshots, or a .csv file"
        )
    entrants = [
        Policy(policy.game, [own[min(number, len(own) - 1)] for own in members])
        for number in range(max(map(len, members)))
    ]
    labels = [[f"saved member {number}" for number in range(len(own))] for own in members]
    return play_table(labels, entrants, is_round_robin=False, episodes=episodes, seed=seed)


def _stored_table(run: Path) -> Table | None:
    checkpoint = Checkpoints(run).latest()
    if not checkpoint or "payoffs" not in checkpoint["algorithm"]:
        return None
    payoffs, errors = checkpoint["algorithm"]["payoffs"]
    if len(payoffs) < 2 or payoffs[0].size < 2:
        return None
    refuse_if_too_large(f"the table of {run}", payoffs.shape[1:])

    labels = [[f"member {number}" for number in range(size)] for size in payoffs.shape[1:]]
    description = f"The payoffs among the populations of {run}, as the run itself found them."
    # Estimates from the same episodes have a constant sum only up to single precision.
    sums = payoffs.sum(axis=0)
    if len(payoffs) == 2 and np.ptp(sums) < 1e-5 * np.ptp(payoffs):
        payoffs = np.array([payoffs[0], sums.mean() - payoffs[0]])
    if np.isfinite(errors).all():
        return Table(labels, payoffs, description, errors=errors)
    note = "The run has no standard errors for its table, so there are no intervals."
    return Table(labels, payoffs, description, notes=[note])
