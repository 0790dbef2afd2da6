"""How a seat plays when games are stepped, and cutting such play into tasks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.games.live import Game, LiveGame, games_at_once
from psro_nfsp.games.observations import Observations
from psro_nfsp.policies.network import Network
from psro_nfsp.policies.policy import Player, Policy, as_mixture


@dataclass(frozen=True)
class BehaviourPolicy:
    """A seat's members, of which it draws one at the start of each episode.

    In a compiled game a member may be a grid [I, A] of probabilities.
    """

    members: Sequence[Player | Floats]
    weights: Floats = field(default_factory=lambda: np.ones(1))  # [M]
    epsilon: float = 0.0  # with which its members explore, apart from softmax networks

    def probabilities(self, seen: Observations, members: Ints) -> tuple[Floats, Floats]:
        """[n, A] What each game's member would play; and [n, 1] its chance of exploring instead."""
        meant = np.empty(seen.legal.shape, np.float32)
        epsilons = np.full((len(members), 1), self.epsilon, np.float32)
        playing = np.unique(members).tolist()
        for k in playing:
            rows = np.flatnonzero(members == k) if len(playing) > 1 else slice(None)
            if isinstance(member := self.members[k], np.ndarray):
                meant[rows] = member[seen.rows[rows]]
            else:
                meant[rows] = member.play(seen.at(rows) if len(playing) > 1 else seen)
            if isinstance(member, Network):
                epsilons[rows] = self.epsilon * member.greedy
        return meant, epsilons


def behaviours_of(policy: Policy) -> list[BehaviourPolicy]:
    if not isinstance(policy.game, LiveGame):
        pairs = zip(policy.game.seats, policy.tables(), strict=True)
        return [BehaviourPolicy([seat.to_grid(table)]) for seat, table in pairs]
    mixtures = map(as_mixture, policy.strategies)
    return [BehaviourPolicy(mixture.playable(), mixture.weights) for mixture in mixtures]


def tasks(
    game: Game, sides: Sequence[BehaviourPolicy], count: int, seed: Seed
) -> Iterator[tuple[Ints, Seed]]:
    """For each task, the members [P, E] that play its episodes, and its seed.

    The episodes are sorted by the largest side's member, so that a task runs few networks.
    """
    rng = np.random.default_rng(seed)
    members = np.array([rng.choice(len(side.weights), count, p=side.weights) for side in sides])
    members[np.argmax([len(side.weights) for side in sides])].sort()
    size = games_at_once(game)
    for task, start in enumerate(range(0, count, size)):
        yield members[:, start : start + size].astype(np.int32), derive_seed(seed, task)
