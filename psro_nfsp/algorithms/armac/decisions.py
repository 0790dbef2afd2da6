"""One player's decisions in some episodes, with what its heads give in each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.learning.spec import LearnerSpec
from psro_nfsp.policies.two_heads.heads import HeadOutputs, MixedHeads
from psro_nfsp.simulation.columns import (
    Columns,
    concatenate,
    distinct_rows,
    select,
    unpack,
    unpack_mask,
)
from psro_nfsp.simulation.trajectories import Trajectories, running_count

_MAX_RATIO = 20.0  # a product of importance weights is cut off here


@dataclass(frozen=True)
class Decisions:
    rows: Columns  # as in `Trajectories.steps`
    inputs: Floats  # [D, inputs]
    legal: Bools  # [D, A]
    moves: Ints  # [D] how many decisions the player has made before in the episode
    outputs: HeadOutputs

    @classmethod
    def of(
        cls, batches: Sequence[Trajectories], heads: MixedHeads, spec: LearnerSpec
    ) -> "Decisions":
        steps = concatenate([batch.steps for batch in batches])
        return cls.from_rows(select(steps, steps["player"] == spec.player), heads, spec)

    @classmethod
    def from_rows(cls, rows: Columns, heads: MixedHeads, spec: LearnerSpec) -> "Decisions":
        """The rows are the player's own, in whole episodes."""
        inputs = unpack(rows["inputs"], spec.num_inputs)
        legal = unpack_mask(rows["legal"], spec.num_actions)
        moves = running_count(np.ones(len(inputs), bool), rows["last"]) - 1
        # The heads are run only once for decisions that look the same to them.
        firsts, groups = distinct_rows([rows["inputs"], np.column_stack([rows["legal"], moves])])
        poker_features = rows["annotation"][firsts] if heads.poker else None
        outputs = heads.outputs(inputs[firsts], legal[firsts], moves[firsts], poker_features)
        return cls(rows, inputs, legal, moves, outputs.select(groups))

    def mixing_inputs(self, heads: MixedHeads) -> Floats:
        poker_features = self.rows["annotation"] if heads.poker else None
        return heads.mixing_inputs(self.inputs, self.moves, poker_features)

    def __len__(self) -> int:
        return len(self.moves)

    def at_actions(self, values: Floats) -> Floats:
        """[D] Each row's value [D, A] at the action that was taken."""
        return values[np.arange(len(self)), self.rows["action"]]

    def reach_ratio(self, probabilities: Floats) -> Floats:
        """[D] Importance weights for reaching each decision by another policy of this player.

        `probabilities` [D] are those with which that policy takes the recorded actions.
        """
        log_ratios = np.log(probabilities.clip(min=1e-30) / self.rows["probability"].astype(float))
        sum_before = log_ratios.cumsum() - log_ratios
        episode_starts = np.arange(len(self)) - self.moves
        log_reach = sum_before - sum_before[episode_starts]
        return np.exp(log_reach.clip(max=np.log(_MAX_RATIO)))
