"""Decisions as a critic sees them: together with what the other players last saw and did."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.simulation.columns import (
    Columns,
    concatenate,
    distinct_rows,
    select,
    unpack,
    unpack_mask,
)
from psro_nfsp.simulation.trajectories import Trajectories

_NO_ACTION = -1  # of a player who has not moved yet


class JointDecisions:
    """D decisions of some players, each player's in the order of play, in G groups.

    A simulator shows only the player to move. So the history behind a decision is described by
    the mover's observation, and by each other player's latest observation and action. Decisions
    that agree in all of these form a group, on which a network needs to be run only once.
    """

    def __init__(
        self,
        batches: Sequence[Trajectories],
        players: Sequence[int],
        num_inputs: int,
        num_actions: int,
    ) -> None:
        rows = concatenate([_with_other_players(batch, players) for batch in batches])
        self.actions = rows["action"]  # [D]
        self.probabilities = rows["probability"]  # [D] with which the actions were taken
        self.rewards = rows["reward"]  # [D]
        self.last = rows["last"]  # [D]

        others = range(1, len(batches[0].returns))
        described_by = [rows["inputs"], rows["legal"], rows["player"][:, None]]
        for other in others:
            described_by += [rows[f"inputs_{other}"], rows[f"action_{other}"][:, None]]
        first_rows, self.groups = distinct_rows(described_by)  # [G] and [D]
        self.sizes = np.bincount(self.groups)  # [G]
        distinct = select(rows, first_rows)

        self.legal = unpack_mask(distinct["legal"], num_actions)  # [G, A]
        parts = [unpack(distinct["inputs"], num_inputs), _one_hot(distinct["player"], players)]
        self.actor_inputs: Floats = np.hstack(parts)  # [G, inputs + players]
        for other in others:
            parts.append(unpack(distinct[f"inputs_{other}"], num_inputs))
            parts.append(_one_hot(distinct[f"action_{other}"], range(num_actions)))
        self.critic_inputs: Floats = np.hstack(parts)  # [G, actor's + others x (inputs + A)]

    def __len__(self) -> int:
        return len(self.actions)

    def at_actions(self, values: Floats) -> Floats:
        """[G, A] -> [D] The value of the action that was taken in each decision."""
        return values[self.groups, self.actions]

    def totals(self, amounts: Floats) -> Floats:
        """[D] -> [G, A] The sum of the amounts, for each group and action taken."""
        cells = self.groups * self.legal.shape[1] + self.actions
        totals = np.bincount(cells, amounts, self.legal.size).astype(float, copy=False)
        return totals.reshape(self.legal.shape)


def _with_other_players(batch: Trajectories, players: Sequence[int]) -> Columns:
    """These players' decisions, with two more columns for each other player.

    `inputs_k` and `action_k` come from the latest decision of the kth player after the mover.
    """
    steps = batch.steps
    num_players = len(batch.returns)
    rows = select(steps, np.isin(steps["player"], players))

    # The steps are sorted by trajectory and then by time, so these positions rise.
    duration = int(steps["time"].max(initial=0)) + 1
    trajectories = steps["episode"].astype(int) * num_players + steps["player"]
    positions = trajectories * duration + steps["time"]
    for offset in range(1, num_players):
        other_player = (rows["player"].astype(int) + offset) % num_players
        wanted = rows["episode"].astype(int) * num_players + other_player
        latest = positions.searchsorted(wanted * duration + rows["time"]) - 1
        has_moved = (latest >= 0) & (trajectories[latest] == wanted)
        rows[f"inputs_{offset}"] = steps["inputs"][latest] * has_moved[:, None]
        rows[f"action_{offset}"] = np.where(has_moved, steps["action"][latest], _NO_ACTION)
    return rows


def _one_hot(values: Ints, choices: Sequence[int]) -> Floats:
    return (values[:, None] == np.asarray(choices)).astype(np.float32)
