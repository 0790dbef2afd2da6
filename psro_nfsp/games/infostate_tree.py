"""A compiled game's sequence tree, which also lists every string, tensor and action name.

The shapes are those of `sequence_tree.py`, and F is the number of features. A grid [I, A] holds a
table's numbers in the shape of a network's outputs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.inputs import InputEncoder
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.sequence_tree import SequenceTree


@dataclass(frozen=True, eq=False)
class InfostateTree(SequenceTree):
    infostates: list[str]  # [I]
    features: Floats  # [I, F] the game's tensors; F is 0 in a game that has none
    parent: Ints  # [I]
    first: Ints  # [I + 1]
    actions: Ints  # [S] action ids, and -1 for the empty sequence
    action_names: list[str]  # [S]
    num_actions: int
    encoder: InputEncoder
    observations: Floats | None  # [I, O] the observation tensors, if the encoder reads them

    @property
    def has_tensors(self) -> bool:
        """Whether a network's inputs need no hash of the strings."""
        return not self.encoder.reads_strings

    @property
    def _encoded_tensors(self) -> Floats:
        return self.features if self.observations is None else self.observations

    @property
    def num_inputs(self) -> int:
        """The width of `inputs`, which means nothing for a player who never moves."""
        return self.encoder.num_inputs(self._encoded_tensors.shape[1])

    @cached_property
    def infostate_of(self) -> Ints:
        """[S] The information state of each sequence, and -1 for the empty one."""
        return np.repeat(np.arange(-1, self.num_infostates), np.diff(self.first, prepend=0))

    @cached_property
    def _grid_cells(self) -> Ints:
        """[S - 1] Where each sequence but the empty one lies in a flattened grid."""
        return self.infostate_of[1:] * self.num_actions + self.actions[1:]

    @cached_property
    def legal(self) -> Bools:
        """[I, A] Which actions are legal."""
        return self.to_grid(np.ones(self.num_sequences)) > 0

    @cached_property
    def sequence_of(self) -> Ints:
        """[I, A] The sequence of each legal action, and 0 at illegal ones."""
        grid = np.zeros(self.legal.shape, np.int32)
        grid.ravel()[self._grid_cells] = np.arange(1, self.num_sequences)
        return grid

    @cached_property
    def inputs(self) -> Floats:
        """[I, inputs] What a network is given, which is the same as in the live game."""
        is_finite = np.isfinite(self._encoded_tensors).all(axis=1)
        if not is_finite.all():
            key = self.infostates[int(is_finite.argmin())]
            raise InputError(f"the game gives an observation that is NaN or infinite, in {key!r}")
        return self.encoder.encode(self._encoded_tensors, lambda: self.infostates)

    @cached_property
    def depth(self) -> Ints:
        """[I] How many decisions the player has made before."""
        depths: list[int] = []
        for previous in self.infostate_of[self.parent].tolist():
            depths.append(0 if previous < 0 else depths[previous] + 1)
        return np.array(depths, int)

    def sequences(self, infostate: int) -> range:
        return range(self.first[infostate], self.first[infostate + 1])

    def names(self, infostate: int) -> dict[int, str]:
        """The names of the legal actions, by id."""
        return {
            int(self.actions[sequence]): self.action_names[sequence]
            for sequence in self.sequences(infostate)
        }

    def observe(self, infostates: Ints) -> Observations:
        return Observations(
            inputs=self.inputs[infostates],
            legal=self.legal[infostates],
            moves=self.depth[infostates],
            rows=infostates,
            key=self.infostates.__getitem__,
            action_names=self.names,
        )

    def to_grid(self, values: Floats) -> Floats:
        """[S] -> [I, A], with 0 at illegal actions."""
        grid = np.zeros(self.num_infostates * self.num_actions, np.float32)
        grid[self._grid_cells] = values[1:]
        return grid.reshape(-1, self.num_actions)

    def from_grid(self, grid: Floats) -> Floats:
        """[I, A] -> [S], with 1 at the empty sequence."""
        return np.concatenate(([1.0], grid.ravel()[self._grid_cells]), dtype=np.float64)
