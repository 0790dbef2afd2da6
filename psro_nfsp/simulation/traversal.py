"""External-sampling traversals of any game: many at once, with batched forward passes.

The traverser tries all its actions, each in a branch of its own. Chance and the other players
sample one action each. The result is an unbiased sample of the traverser's counterfactual regrets.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, single_threaded
from psro_nfsp.common.errors import RunError
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.games.game import MAX_TRAVERSAL_SIZE, Game
from psro_nfsp.games.limits import max_steps, too_long_error
from psro_nfsp.games.simulation import CHANCE, TERMINAL, Simulation
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.simulation.batched_rollouts import sample_actions
from psro_nfsp.simulation.columns import Columns, concatenate, pack

_TERMINALS_PER_TASK = 20_000  # changing this changes what every seed gives
_MAX_BRANCHES = 10 * MAX_TRAVERSAL_SIZE  # in one task, as a game's traversal size is an estimate


@dataclass(frozen=True)
class Traversals:
    """What some traversals found.

    The columns are `inputs` and `legal`, both packed, `target` [n, A] and, if asked for, `key`.
    """

    traverser: int
    regrets: Columns  # at the traverser's decisions
    strategies: dict[int, Columns]  # by player: its strategy wherever its action was sampled
    terminals: int  # how many terminal histories were reached
    decisions: int
    cut: int  # how many of the terminal histories are due to the game's cut-off


@dataclass(frozen=True)
class TraversalTask:
    traverser: int
    count: int
    seed: Seed


def traversal_tasks(game: Game, traverser: int, count: int, seed: Seed) -> list[TraversalTask]:
    size = max(int(_TERMINALS_PER_TASK / game.traversal_size), 1)
    return [
        TraversalTask(traverser, min(size, count - start), derive_seed(seed, number))
        for number, start in enumerate(range(0, count, size))
    ]


@single_threaded()
def traverse(
    game: Game, behaviours: Sequence[BehaviourPolicy], task: TraversalTask, with_keys: bool = False
) -> Traversals:
    """With `with_keys`, each row also holds its information state's string."""
    rng = np.random.default_rng(task.seed)
    branches = np.arange(task.count)
    terminals = 0
    with game.start_episodes(task.count) as simulation:
        walk = _Walk(simulation, behaviours, task.traverser, with_keys)
        # An empty step gives the columns their types, even if the traverser never moves.
        walk.decide(task.traverser, branches[:0], np.zeros(0))

        for _ in range(max_steps(game.cut_off) + 1):
            to_move = simulation.current_players(branches)
            terminals += int(np.count_nonzero(to_move == TERMINAL))
            if (to_move == TERMINAL).all():
                regrets = walk.regrets(simulation.returns()[task.traverser])
                strategies = {
                    player: concatenate(parts) for player, parts in walk.strategies.items()
                }
                return Traversals(
                    task.traverser,
                    regrets,
                    strategies,
                    terminals,
                    walk.decisions,
                    simulation.count_cut(),
                )

            all_draws = rng.random(len(branches))
            next_branches = []
            for player in np.unique(to_move[to_move != TERMINAL]).tolist():
                episodes = branches[to_move == player]
                draws = all_draws[to_move == player]
                if player == CHANCE:
                    simulation.apply_chance(episodes, draws)
                    next_branches.append(episodes)
                else:
                    next_branches.append(walk.decide(player, episodes, draws))
            branches = np.concatenate(next_branches)
    raise too_long_error(game.name, game.cut_off)


@dataclass(frozen=True)
class _Fork:
    """The traverser's decisions in n branches."""

    episodes: Ints  # [n]
    children: Ints  # [n, A] the episode that follows each action, and -1 at illegal ones
    strategy: Floats  # [n, A]
    columns: Columns


class _Walk:
    """Makes the players' moves, and records what the regrets are computed from."""

    def __init__(
        self,
        simulation: Simulation,
        behaviours: Sequence[BehaviourPolicy],
        traverser: int,
        with_keys: bool,
    ) -> None:
        self.simulation = simulation
        self.behaviours = behaviours
        self.traverser = traverser
        self.with_keys = with_keys
        self.forks: list[_Fork] = []
        self.strategies: dict[int, list[Columns]] = defaultdict(list)
        self.decisions = 0

    def decide(self, player: int, episodes: Ints, draws: Floats) -> Ints:
        """Let the player move, and return the episodes that go on from these."""
        observations = self.simulation.observe(episodes, player)
        only_member = np.zeros(len(episodes), int)
        strategy, _ = self.behaviours[player].probabilities(observations, only_member)
        columns = {"inputs": pack(observations.inputs), "legal": pack(observations.legal)}
        if self.with_keys:
            columns["key"] = np.array(observations.keys(), object)

        # A lone player is always the traverser, so its strategy has to be recorded then.
        if player != self.traverser or len(self.behaviours) == 1:
            self.strategies[player].append(columns | {"target": strategy})
        if player == self.traverser:
            episodes, actions = self._fork(episodes, observations.legal, strategy, columns)
        else:
            actions = sample_actions(strategy, draws)
        self.simulation.apply_actions(episodes, player, actions)
        self.decisions += len(episodes)
        return episodes

    def _fork(
        self, episodes: Ints, legal: Bools, strategy: Floats, columns: Columns
    ) -> tuple[Ints, Ints]:
        """Make an episode for each legal action. Return those episodes and their actions."""
        rows, actions = np.nonzero(legal)
        if len(self.simulation) + len(rows) > _MAX_BRANCHES:
            raise RunError(
                f"a traversal has more than {_MAX_BRANCHES:,} branches; "
                "use an algorithm that plays single episodes"
            )
        # The first action goes on in the episode itself, and each later one in a copy.
        following = episodes[rows]
        is_later_action = np.diff(rows, prepend=-1) == 0
        following[is_later_action] = self.simulation.copy(following[is_later_action])

        children = np.full(legal.shape, -1)
        children[rows, actions] = following
        self.forks.append(_Fork(episodes, children, strategy, columns))
        return following, actions

    def regrets(self, returns: Floats) -> Columns:
        """Back the traverser's `returns` [episodes] up through the forks, starting at the last."""
        values = returns.copy()
        parts = []
        for fork in reversed(self.forks):
            action_values = values[fork.children]
            values[fork.episodes] = (fork.strategy * action_values).sum(axis=1)
            legal = fork.children >= 0
            regrets = (action_values - values[fork.episodes, None]) * legal
            parts.append(fork.columns | {"target": regrets})
        return concatenate(parts)
