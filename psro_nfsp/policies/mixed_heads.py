"""How an ARMAC seat plays while it learns: lambda x actor + (1 - lambda) x regret matching."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax

from psro_nfsp.common.arrays import Bools, Floats, Ints, single_threaded
from psro_nfsp.games.compiled.game import InfostateTree
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.sequence_form import normalize
from psro_nfsp.policies.network import Network

BINS = np.linspace(0, 1, 5)
STATISTICS = 3  # mean regret, variance of values, log visits
STAGE = 2  # seat, move number


@dataclass(frozen=True)
class Reading:
    """Of n information states."""

    actor: Floats  # [n, A] pi
    regret: Floats  # [n, A] mu
    lambdas: Floats  # [n]
    bins: Floats | None  # [n, bins] Drawing a bin, then an action, plays as their mean lambda does.

    def at(self, rows: Ints) -> "Reading":
        bins = None if self.bins is None else self.bins[rows]
        return Reading(self.actor[rows], self.regret[rows], self.lambdas[rows], bins)

    @property
    def mixture(self) -> Floats:
        return self.lambdas[:, None] * self.actor + (1 - self.lambdas[:, None]) * self.regret


@dataclass(frozen=True, eq=False)
class Heads:
    player: int
    actor: Network
    regret: Network
    mixing: Network | float  # with one output, or with one a bin
    bounds: list[float]  # of lambda
    statistics: Floats  # [slots, STATISTICS]

    def read(self, inputs: Floats, legal: Bools, moves: Ints) -> Reading:
        """`moves` [n] counts the seat's earlier decisions in the episode."""
        bins, (least, most) = None, self.bounds
        if not isinstance(self.mixing, Network):
            lambdas = np.full(len(inputs), self.mixing)
        elif (outputs := self.mixing.outputs(self.features(inputs, moves))).shape[1] == 1:
            lambdas = expit(outputs[:, 0])
        else:
            bins = softmax(outputs, axis=1)
            lambdas = bins @ BINS.clip(least, most)
        actor, regret = (head.probabilities(inputs, legal) for head in (self.actor, self.regret))
        return Reading(actor, regret, lambdas.clip(least, most), bins)

    def play(self, seen: Observations) -> Floats:
        return self.read(seen.inputs, seen.legal, seen.moves).mixture

    def features(self, inputs: Floats, moves: Ints) -> Floats:
        """What the mixing network is given."""
        statistics = self.statistics[slots(inputs, len(self.statistics))]
        stage = np.full(len(moves), self.player), np.log1p(moves)
        return np.column_stack([self.actor.last_hidden(inputs), statistics, *stage]).astype("f4")

    @single_threaded()
    def table(self, seat: InfostateTree) -> Floats:
        if not seat.infostates:
            return np.ones(1)
        return normalize(
            seat, seat.from_grid(self.read(seat.inputs, seat.legal, seat.depth).mixture)
        )


def slots(inputs: Floats, count: int) -> Ints:
    """[n] A hash, by which any number of information states share `count` rows of statistics."""
    return (np.rint(inputs * 64).astype(float) @ multipliers(inputs.shape[1])).astype(int) % count


@functools.cache
def multipliers(count: int) -> Floats:
    """Whole numbers, small enough for the hash to be exact in double precision."""
    return np.array([pow(48_271, k + 1, 2**31 - 1) >> 11 for k in range(count)], float)
