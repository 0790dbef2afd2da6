"""Rollouts in any game's simulator: many episodes at once, with batched forward passes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, kernel, single_threaded
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.games.game import Game
from psro_nfsp.games.limits import max_steps, too_long_error
from psro_nfsp.games.simulation import CHANCE, TERMINAL, Simulation
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.simulation.columns import Columns, concatenate, pack, select
from psro_nfsp.simulation.trajectories import Trajectories


@dataclass(frozen=True)
class RolloutTask:
    members: Ints  # [P, E] which member of its behaviour policy each player uses in each episode
    seed: Seed
    # Whether a seat's nth draw in an episode is the same whoever plays, as is chance's. Two tasks
    # with one seed then deal the same cards, and so their returns can be compared in pairs.
    is_duplicate: bool = False


def rollout_tasks(
    game: Game, behaviours: Sequence[BehaviourPolicy], count: int, seed: Seed
) -> list[RolloutTask]:
    """Draw the members for `count` episodes, and cut the episodes into tasks."""
    return seated_tasks(game, behaviours, draw_members(behaviours, count, seed), seed)


def draw_members(behaviours: Sequence[BehaviourPolicy], count: int, seed: Seed) -> Ints:
    """[P, count] The players draw independently of each other, unless they share a draw."""
    rng = np.random.default_rng(seed)
    sizes = [len(behaviour.weights) for behaviour in behaviours]
    members = np.array(
        [rng.choice(len(policy.weights), count, p=policy.weights) for policy in behaviours]
    )
    # Sorting the draws leaves each task with few networks to run.
    shared = {
        player: each.shared_draw for player, each in enumerate(behaviours) if each.shared_draw
    }
    if shared:
        weights = next(iter(shared.values())).weights
        profiles = np.sort(rng.choice(len(weights), count, p=weights))
        for player, draw in shared.items():
            members[player] = draw.members[profiles]
    else:
        members[np.argmax(sizes)].sort()
    return members


def seated_tasks(
    game: Game, behaviours: Sequence[BehaviourPolicy], members: Ints, seed: Seed
) -> list[RolloutTask]:
    """Cut the episodes of these members [P, E] into tasks."""
    is_alone = np.zeros(members.shape[1], bool)
    for behaviour, drawn in zip(behaviours, members, strict=True):
        is_alone |= behaviour.plays_one_at_a_time(drawn)
    together = members[:, ~is_alone]
    size = game.episodes_per_task
    parts = [together[:, start : start + size] for start in range(0, together.shape[1], size)]
    parts += [members[:, [episode]] for episode in np.flatnonzero(is_alone)]
    return [
        RolloutTask(part.astype(np.int32), derive_seed(seed, number))
        for number, part in enumerate(parts)
    ]


@single_threaded()
def play_task(game: Game, behaviours: Sequence[BehaviourPolicy], task: RolloutTask) -> Trajectories:
    """Play the task's episodes to their ends."""
    rng = np.random.default_rng(task.seed)
    with game.start_episodes(task.members.shape[1]) as simulation:
        # An empty step gives the columns their types, even if no player ever moves.
        nobody = np.zeros(0, int)
        steps = [_decide(simulation, nobody, 0, behaviours[0], nobody, np.zeros(0))]
        for player, episodes, draws in turns(game, simulation, rng, task.is_duplicate):
            members = task.members[player].take(episodes)
            steps.append(_decide(simulation, episodes, player, behaviours[player], members, draws))
        returns = simulation.returns()
        cut = simulation.count_cut()
    return Trajectories(
        _sort_and_add_rewards(steps, returns, game.payoff_offsets), returns, task.members, cut
    )


def turns(
    game: Game, simulation: Simulation, rng: np.random.Generator, is_duplicate: bool = False
) -> Iterator[tuple[int, Ints, Floats]]:
    """Yield a player, the episodes [n] in which it is to move, and a uniform draw [n] for each.

    The caller applies the player's actions, and chance moves here, until all episodes have ended.
    """
    unfinished: Ints = np.arange(len(simulation))
    duplicate_draws = _DuplicateDraws(game, len(simulation), rng) if is_duplicate else None
    for _ in range(max_steps(game.cut_off) + 1):
        to_move = simulation.current_players(unfinished)
        [going_on] = (to_move != TERMINAL).nonzero()
        if not len(going_on):
            return
        unfinished = unfinished[going_on]
        to_move = to_move[going_on]

        if duplicate_draws:
            draws = duplicate_draws.take(to_move, unfinished)
        else:
            draws = rng.random(len(unfinished))
        for player in range(CHANCE, game.num_players):
            [rows] = (to_move == player).nonzero()
            if not len(rows):
                continue
            if player == CHANCE:
                simulation.apply_chance(unfinished[rows], draws[rows])
            else:
                yield player, unfinished[rows], draws[rows]
    raise too_long_error(game.name, game.cut_off)


def replay(
    game: Game, batch: Trajectories, seed: Seed
) -> Iterator[tuple[Simulation, int, Ints, Ints]]:
    """Follow the actions of a task's batch again, as to find the strings that it does not hold.

    Before each turn, yield the simulation, the player, its episodes and their rows in the batch.
    """
    rows_left = np.argsort(batch.steps["time"])
    with game.start_episodes(len(batch)) as simulation:
        for player, episodes, _ in turns(game, simulation, np.random.default_rng(seed)):
            rows, rows_left = np.split(rows_left, [len(episodes)])
            yield simulation, player, episodes, rows
            simulation.apply_actions(episodes, player, batch.steps["action"][rows].astype(int))


class _DuplicateDraws:
    """A stream of draws for each episode and each mover, of whom chance is the last."""

    def __init__(self, game: Game, episodes: int, rng: np.random.Generator) -> None:
        self.rng = rng
        self.taken = np.zeros((game.num_players + 1, episodes), int)
        self.draws = np.zeros((0, *self.taken.shape))

    def take(self, movers: Ints, episodes: Ints) -> Floats:
        positions = self.taken[movers, episodes]
        if positions.max() == len(self.draws):
            self.draws = np.concatenate([self.draws, self.rng.random((8, *self.taken.shape))])
        self.taken[movers, episodes] += 1
        return self.draws[positions, movers, episodes]


def sample_actions(probabilities: Floats, draws: Floats) -> Ints:
    """[n] In each row, the first action whose cumulative probability exceeds the draw.

    The rows need not sum to 1. They are summed in their own precision.
    """
    if probabilities.dtype == np.float32:
        return _sample_in_single_precision(np.ascontiguousarray(probabilities), draws)
    cumulative = probabilities.cumsum(axis=1)
    return (cumulative <= draws[:, None] * cumulative[:, -1:]).sum(axis=1)


@kernel("float32[:,:] float64[:]")
def _sample_in_single_precision(probabilities: Floats, draws: Floats) -> Ints:
    num_rows, num_actions = probabilities.shape
    actions = np.empty(num_rows, np.int64)
    for row in range(num_rows):
        total = np.float32(0)
        for action in range(num_actions):
            total += probabilities[row, action]
        threshold = draws[row] * total

        cumulative = np.float32(0)
        actions_passed = 0
        for action in range(num_actions):
            cumulative += probabilities[row, action]
            actions_passed += cumulative <= threshold
        actions[row] = actions_passed
    return actions


def _decide(
    simulation: Simulation,
    episodes: Ints,
    player: int,
    behaviour: BehaviourPolicy,
    members: Ints,
    draws: Floats,
) -> Columns:
    """Let the player move in these episodes, and return the record of its decisions."""
    observations = simulation.observe(episodes, player)
    if observations.state:  # so a bot could be playing
        observations = replace(observations, draws=draws)
    legal = observations.legal
    intended, epsilons = behaviour.probabilities(observations, members)
    played = intended
    if behaviour.epsilon:
        played = (1 - epsilons) * intended + epsilons * legal / legal.sum(1, keepdims=True)
    actions = sample_actions(played, draws)

    taken = np.arange(0, legal.size, legal.shape[1]) + actions  # positions in a flattened [n, A]
    columns = {
        "episode": episodes.astype(np.int32),
        "player": np.full(len(episodes), player, np.int8 if player < 128 else np.int32),
        "inputs": pack(observations.inputs),
        "legal": pack(legal),
        "action": actions.astype(np.int32),
        "probability": played.take(taken).astype(np.float32),
        "explored": intended.take(taken) == 0,
        "earned": simulation.rewards_so_far(episodes, player),
    }
    if behaviour.annotate:
        columns["annotation"] = behaviour.annotate(observations)
    simulation.apply_actions(episodes, player, actions)
    return columns


def _sort_and_add_rewards(
    steps: list[Columns], returns: Floats, offsets: tuple[float, ...] | None
) -> Columns:
    """Join the steps, and turn each player's running total into rewards that sum to its return.

    With `offsets` [P], the one reward is the last, and is the return less the player's offset.
    """
    columns = concatenate(steps)
    trajectory = columns["episode"] * len(returns) + columns["player"]
    order = np.argsort(trajectory, kind="stable")
    columns = select(columns, order)
    columns["time"] = order.astype(np.int32)  # the steps were joined in the order of play

    is_last = np.diff(trajectory[order], append=-1) != 0
    is_first = np.roll(is_last, 1)
    earned = columns.pop("earned")
    if offsets:
        earned = np.zeros_like(earned)
        returns = returns - np.array(offsets)[:, None]
    final_returns = returns[columns["player"], columns["episode"]]
    earned_after = np.where(is_last, final_returns, np.roll(earned, -1))
    earned_before = np.where(is_first, 0, earned)
    return columns | {"reward": earned_after - earned_before, "last": is_last}
