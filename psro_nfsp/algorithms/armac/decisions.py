"""One seat's decisions in the latest episodes, beside what its heads made of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.learning.oracles import LearnerSpec
from psro_nfsp.policies.mixed_heads import Heads, Reading
from psro_nfsp.simulation.trajectories import (
    Columns,
    Trajectories,
    distinct,
    joined,
    so_far,
    unpack,
)

_MOST_RATIO = 20.0  # a product of importance weights is cut off here


@dataclass(frozen=True)
class Decisions:
    rows: Columns  # as in `Trajectories.steps`
    inputs: Floats  # [D, inputs]
    legal: Bools  # [D, A]
    moves: Ints  # [D] the seat's earlier decisions in the episode
    reading: Reading

    @classmethod
    def of(cls, batches: Sequence[Trajectories], heads: Heads, place: LearnerSpec) -> "Decisions":
        steps = joined([batch.steps for batch in batches])
        rows = {name: column[steps["player"] == place.player] for name, column in steps.items()}
        inputs, legal = (
            unpack(rows["inputs"], place.inputs),
            unpack(rows["legal"], place.actions) > 0,
        )
        moves = so_far(np.ones(len(inputs), bool), rows["last"]) - 1
        firsts, kinds = distinct(rows | {"legal": np.column_stack([rows["legal"], moves])})
        reading = heads.read(inputs[firsts], legal[firsts], moves[firsts])
        return cls(rows, inputs, legal, moves, reading.at(kinds))

    def __len__(self) -> int:
        return len(self.moves)

    def taken(self, values: Floats) -> Floats:
        """[D, A] -> [D], at the actions that were taken."""
        return values[np.arange(len(self)), self.rows["action"]]

    def reach_ratio(self, probabilities: Floats) -> Floats:
        """[D] How much likelier each decision was, had the earlier actions these probabilities."""
        logs = np.log(probabilities.clip(min=1e-30) / self.rows["probability"].astype(float))
        before = logs.cumsum() - logs
        return np.exp(
            (before - before[np.arange(len(self)) - self.moves]).clip(max=np.log(_MOST_RATIO))
        )
