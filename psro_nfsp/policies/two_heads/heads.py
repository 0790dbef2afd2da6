"""A strategy of two heads: it plays λ x an actor + (1 - λ) x regret matching."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax

from psro_nfsp.common.arrays import Bools, Floats, Ints, single_threaded
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.sequence_form import normalize
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.two_heads.pot_and_deck import PokerReader

LAMBDA_BINS = np.linspace(0, 1, 5)  # the values among which a discrete λ chooses
NUM_STATISTICS = 3  # the mean regret, the variance of returns, and the logarithm of the visits
NUM_STAGE_FEATURES = 2  # the player, and the logarithm of its move number
HASH_RESOLUTION = 64  # inputs are rounded to multiples of 1 / this before they are hashed


@dataclass(frozen=True)
class HeadOutputs:
    """What the heads give in n information states."""

    actor: Floats  # [n, A] the actor's probabilities
    regret: Floats  # [n, A] the probabilities of regret matching
    lambdas: Floats  # [n]
    bins: Floats | None  # [n, bins] for a discrete λ; `lambdas` is then their expected value

    def select(self, rows: Ints) -> "HeadOutputs":
        bins = None if self.bins is None else self.bins[rows]
        return HeadOutputs(self.actor[rows], self.regret[rows], self.lambdas[rows], bins)

    @property
    def mixture(self) -> Floats:
        """[n, A] The probabilities that are played."""
        return self.lambdas[:, None] * self.actor + (1 - self.lambdas[:, None]) * self.regret


@dataclass(frozen=True, eq=False)
class MixedHeads:
    player: int
    actor: Network
    regret: Network
    mixing: Network | float  # λ itself, or a network that gives its logit or the bins' logits
    bounds: list[float]  # the least and the most that λ can be
    statistics: Floats  # [slots, NUM_STATISTICS] running statistics, an input of `mixing`
    poker: PokerReader | None = None  # if `mixing` also sees the pot and the deck

    def outputs_for(self, observations: Observations) -> HeadOutputs:
        poker_features = None
        if self.poker and isinstance(self.mixing, Network):
            poker_features = self.poker.features(observations)
        return self.outputs(
            observations.inputs, observations.legal, observations.moves, poker_features
        )

    def outputs(
        self, inputs: Floats, legal: Bools, moves: Ints, poker_features: Floats | None = None
    ) -> HeadOutputs:
        """`moves` [n] counts the player's earlier decisions in the episode."""
        least, most = self.bounds
        bins = None
        if isinstance(self.mixing, Network):
            logits = self.mixing.outputs(self.mixing_inputs(inputs, moves, poker_features))
            if self.mixing.num_outputs == 1:
                lambdas = expit(logits[:, 0])
            else:
                bins = softmax(logits, axis=1)
                lambdas = bins @ LAMBDA_BINS.clip(least, most)
        else:
            lambdas = np.full(len(inputs), self.mixing)
        return HeadOutputs(
            actor=self.actor.probabilities(inputs, legal),
            regret=self.regret.probabilities(inputs, legal),
            lambdas=lambdas.clip(least, most),
            bins=bins,
        )

    def mixing_inputs(self, inputs: Floats, moves: Ints, poker_features: Floats | None) -> Floats:
        """What the scheduler, the network that chooses λ, is given."""
        columns = [
            self.actor.last_hidden(inputs),
            self.statistics[statistics_slots(inputs, len(self.statistics))],
            np.full(len(moves), self.player),
            np.log1p(moves),
        ]
        if poker_features is not None:
            columns.append(poker_features)
        return np.column_stack(columns).astype(np.float32)

    def play(self, observations: Observations) -> Floats:
        return self.outputs_for(observations).mixture

    @single_threaded()
    def table(self, tree: InfostateTree) -> Floats:
        if not tree.num_infostates:
            return np.ones(1)
        mixture = self.outputs_for(tree.observe(np.arange(tree.num_infostates))).mixture
        return normalize(tree, tree.from_grid(mixture))


def statistics_slots(inputs: Floats, num_slots: int) -> Ints:
    """[n] A hash of the inputs, by which any number of information states share the slots."""
    whole_numbers = np.rint(inputs * HASH_RESOLUTION).astype(float)
    return (whole_numbers @ hash_multipliers(inputs.shape[1])).astype(int) % num_slots


@functools.cache
def hash_multipliers(count: int) -> Floats:
    """Whole numbers that are small enough for the hash to be exact in double precision."""
    return np.array([pow(48_271, k + 1, 2**31 - 1) >> 11 for k in range(count)], float)
