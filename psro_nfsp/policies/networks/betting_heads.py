"""A poker network that is given only the cards, and has outputs for every state of the betting."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.observations import Observations
from psro_nfsp.policies.networks.network import Network


@dataclass(frozen=True, eq=False)
class BettingHeads:
    network: Network  # its outputs are [A, heads], flattened
    betting: (
        Bools  # [heads, inputs] the inputs of each head's betting, which come before the cards'
    )

    def play(self, observations: Observations) -> Floats:
        betting, cards = np.hsplit(observations.inputs, [self.betting.shape[1]])
        logits = self._logits(cards)[np.arange(len(cards)), :, self._heads(betting)]
        return self.network.follow_rule(logits, observations.legal)

    def play_pairs(self, starts: Floats, ends: Floats, legal: Bools) -> Floats:
        logits = self._logits(ends)[:, :, self._heads(starts)].transpose(2, 0, 1)
        rows = logits.reshape(-1, legal.shape[1])
        return self.network.follow_rule(rows, legal.repeat(len(ends), axis=0)).reshape(logits.shape)

    def table(self, tree: InfostateTree) -> Floats:
        if not tree.num_infostates:
            return np.ones(1)
        return tree.from_grid(self.play(tree.observe(np.arange(tree.num_infostates))))

    def _logits(self, cards: Floats) -> Floats:
        """[n, A, heads]"""
        num_heads = len(self.betting)
        return self.network.outputs(cards).reshape(
            -1, self.network.num_outputs // num_heads, num_heads
        )

    @cached_property
    def _head_by_betting(self) -> dict[bytes, int]:
        return {row.tobytes(): head for head, row in enumerate(self.betting)}

    def _heads(self, betting: Floats) -> Ints:
        return np.array([self._head_by_betting[row.tobytes()] for row in betting > 0], int)
