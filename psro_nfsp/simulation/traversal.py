"""External-sampling traversals of any game, many at once, with batched forward passes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, single_threaded
from psro_nfsp.common.errors import RunError
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.games.compiled.game import CHANCE
from psro_nfsp.games.limits import MAX_DEPTH, too_long
from psro_nfsp.games.live import MOST_BRANCHES, Game
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.simulator import TERMINAL, States, started
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.simulation.trajectories import Columns, joined, pack

_ENDINGS_A_TASK = 20_000  # part of what a seed means
_SPARE = 10  # a task may have this many times the branches of the widest traversal allowed


@dataclass(frozen=True)
class Traversals:
    """The columns: `inputs` and `legal`, packed; `target` [n, A]; and if asked for, `key`."""

    traverser: int
    regrets: Columns  # at the traverser's decisions
    played: dict[int, Columns]  # by seat: the strategy wherever it was sampled
    endings: int
    decisions: int


def traversal_tasks(game: Game, count: int, seed: Seed) -> Iterator[tuple[int, Seed]]:
    size = max(int(_ENDINGS_A_TASK / game.branches), 1)
    for task, start in enumerate(range(0, count, size)):
        yield min(size, count - start), derive_seed(seed, task)


@single_threaded()
def traverse(
    game: Game,
    sides: Sequence[BehaviourPolicy],
    traverser: int,
    count: int,
    seed: Seed,
    keyed: bool = False,
) -> Traversals:
    """The traverser tries all its actions, each in a branch of its own. Others sample theirs."""
    with started(game, count) as states:
        walk = _Walk(states, sides, traverser, keyed)
        playing, rng, endings = np.arange(count), np.random.default_rng(seed), 0
        walk.decide(traverser, playing[:0], np.zeros(0))  # so that the columns exist
        for _ in range(MAX_DEPTH + 1):
            movers = states.movers(playing)
            endings += int(np.count_nonzero(movers == TERMINAL))
            if (movers == TERMINAL).all():
                regrets = walk.regrets(states.returns()[traverser])
                played = {p: joined(parts) for p, parts in walk.played.items()}
                return Traversals(traverser, regrets, played, endings, walk.decisions)
            draws, going_on = rng.random(len(playing)), []
            for mover in np.unique(movers[movers != TERMINAL]).tolist():
                games, own = playing[movers == mover], draws[movers == mover]
                if mover == CHANCE:
                    states.roll(games, own)
                going_on.append(games if mover == CHANCE else walk.decide(mover, games, own))
            playing = np.concatenate(going_on)
    raise too_long(game.name)


@dataclass(frozen=True)
class _Fork:
    games: Ints  # [n]
    branches: Ints  # [n, A] the game that each action goes on in; the first keeps the number
    policy: Floats  # [n, A]
    seen: Columns


class _Walk:
    def __init__(
        self, states: States, sides: Sequence[BehaviourPolicy], traverser: int, keyed: bool
    ) -> None:
        self.states, self.sides, self.traverser, self.keyed = states, sides, traverser, keyed
        self.forks: list[_Fork] = []
        self.played: dict[int, list[Columns]] = defaultdict(list)
        self.decisions = 0

    def decide(self, player: int, games: Ints, draws: Floats) -> Ints:
        """Return the games that go on from these."""
        seen = self.states.observe(games, player)
        policy, _ = self.sides[player].probabilities(seen, np.zeros(len(games), int))
        columns = {"inputs": pack(seen.inputs), "legal": pack(seen.legal)}
        columns |= {"key": np.array(seen.keys(), object)} if self.keyed else {}
        if player != self.traverser or len(self.sides) == 1:
            self.played[player].append(columns | {"target": policy})
        if player == self.traverser:
            games, actions = self._fork(games, seen, policy, columns)
        else:
            cumulative = policy.cumsum(axis=1)
            actions = (cumulative <= draws[:, None] * cumulative[:, -1:]).sum(axis=1)
        self.states.move(games, player, actions)
        self.decisions += len(games)
        return games

    def _fork(
        self, games: Ints, seen: Observations, policy: Floats, columns: Columns
    ) -> tuple[Ints, Ints]:
        rows, actions = np.nonzero(seen.legal)
        if len(self.states) + len(rows) > _SPARE * MOST_BRANCHES:
            raise RunError(
                f"a traversal has more than {_SPARE * MOST_BRANCHES:,} branches; "
                "armac, nfsp and psro play single episodes"
            )
        following, later = games[rows], np.diff(rows, prepend=-1) == 0
        following[later] = self.states.copy(following[later])
        branches = np.full(seen.legal.shape, -1)
        branches[rows, actions] = following
        self.forks.append(_Fork(games, branches, policy, columns))
        return following, actions

    def regrets(self, values: Floats) -> Columns:
        """Back the returns up through the forks, from the last."""
        parts = []
        for fork in reversed(self.forks):
            each = values[fork.branches]
            values[fork.games] = (fork.policy * each).sum(axis=1)
            regrets = (each - values[fork.games, None]) * (fork.branches >= 0)
            parts.append(fork.seen | {"target": regrets})
        return joined(parts)
