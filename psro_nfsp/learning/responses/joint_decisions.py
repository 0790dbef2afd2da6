"""Decisions as an actor sees them, and as a critic that also knows what the others saw and did."""

from collections.abc import Sequence

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.learning.networks.groups import ActionGroups, own_view, sum_rows
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.simulation.columns import (
    Columns,
    concatenate,
    select,
    unpack,
    unpack_mask,
)
from psro_nfsp.simulation.trajectories import Trajectories

_NO_ACTION = -1  # of a player who has not moved yet


class JointDecisions:
    """D decisions of some players, each player's in the order of play.

    They lie in I information states and H histories. A simulator shows only the player to move, so
    a history is described by the mover's observation, and by each other player's latest
    observation and action.
    """

    def __init__(self, rows: Columns, spec: PolicySpec, with_others: bool) -> None:
        """The rows come from `with_other_players`. Without others, a history is just its state."""
        self.probabilities = rows["probability"]  # [D] with which the actions were taken
        self.rewards = rows["reward"].astype(float)  # [D]
        self.last = rows["last"]  # [D]

        self.infostates = ActionGroups(own_view(rows), rows["action"], spec.num_actions)
        distinct = select(rows, self.infostates.first_decisions)
        self.packed_inputs = distinct["inputs"]  # [I, bytes]
        self.players = distinct["player"]  # [I]
        self.legal = unpack_mask(distinct["legal"], spec.num_actions)  # [I, A]

        others = range(1, spec.num_players if with_others else 1)
        joint_view = [self.infostates.of_decision[:, None]]
        for other in others:
            joint_view += [rows[f"inputs_{other}"], rows[f"action_{other}"][:, None]]
        self.histories = ActionGroups(joint_view, rows["action"], spec.num_actions)
        self.infostate_of_history = self.infostates.of_decision[self.histories.first_decisions]

        distinct = select(rows, self.histories.first_decisions)
        self.others_inputs: list[np.ndarray] = []  # side by side, [H, others x (inputs + A)]
        for other in others:
            took_action = distinct[f"action_{other}"][:, None] == np.arange(spec.num_actions)
            self.others_inputs += [
                unpack(distinct[f"inputs_{other}"], spec.num_inputs),
                took_action,
            ]

    def critic_inputs(self, actor_inputs: Floats) -> Floats:
        """[I, the actor's inputs] -> [H, the critic's inputs]"""
        return np.hstack([actor_inputs[self.infostate_of_history], *self.others_inputs])

    def mean_over_histories(self, values: Floats) -> Floats:
        """[H, A] -> [I, A] The mean over each information state's visits."""
        totals = sum_rows(values * self.histories.visits[:, None], self.infostate_of_history)
        return totals / self.infostates.visits[:, None]


def with_other_players(
    batch: Trajectories,
    players: Sequence[int],
    usable: np.ndarray | None = None,
    sees_others: bool = True,
) -> Columns:
    """These players' decisions, with two more columns for each other player if it `sees_others`.

    `inputs_k` and `action_k` come from the latest decision of the kth player after the mover.
    `usable` [P, E] says in which episodes each player's decisions are wanted, if not in all.
    """
    steps = batch.steps
    num_players = len(batch.returns)
    is_wanted = np.isin(steps["player"], players)
    if usable is not None:
        is_wanted &= usable[steps["player"], steps["episode"]]
    rows = select(steps, np.flatnonzero(is_wanted))
    if not sees_others:
        return rows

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


def join_up_to(parts: Sequence[Columns], max_rows: int) -> list[Columns]:
    """Join consecutive parts for as long as they fit in `max_rows`, and drop the empty ones."""
    groups: list[list[Columns]] = []
    rows_in_group = 0
    for part in parts:
        num_rows = len(part["action"])
        if not num_rows:
            continue
        if not groups or rows_in_group + num_rows > max_rows:
            groups.append([])
            rows_in_group = 0
        groups[-1].append(part)
        rows_in_group += num_rows
    return [concatenate(group) for group in groups]
