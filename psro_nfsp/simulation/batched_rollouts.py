"""Rollouts in any game's simulator: many episodes at once, with batched forward passes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from psro_nfsp.common.arrays import Floats, Ints, single_threaded
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.games.game import Game
from psro_nfsp.games.limits import MAX_DEPTH, too_long_error
from psro_nfsp.games.simulator import CHANCE, TERMINAL, Simulator
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.simulation.columns import Columns, concatenate, pack, select
from psro_nfsp.simulation.trajectories import Trajectories


@dataclass(frozen=True)
class RolloutTask:
    members: Ints  # [P, E] which member of its behaviour policy each player uses in each episode
    seed: Seed


def rollout_tasks(
    game: Game, behaviours: Sequence[BehaviourPolicy], count: int, seed: Seed
) -> list[RolloutTask]:
    """Draw the members for `count` episodes, and cut the episodes into tasks."""
    rng = np.random.default_rng(seed)
    sizes = [len(behaviour.weights) for behaviour in behaviours]
    members = np.array(
        [rng.choice(len(policy.weights), count, p=policy.weights) for policy in behaviours]
    )
    # Sorting the largest population's draws leaves each task with few networks to run.
    members[np.argmax(sizes)].sort()
    size = game.episodes_per_task
    return [
        RolloutTask(members[:, start : start + size].astype(np.int32), derive_seed(seed, number))
        for number, start in enumerate(range(0, count, size))
    ]


@single_threaded()
def play_task(game: Game, behaviours: Sequence[BehaviourPolicy], task: RolloutTask) -> Trajectories:
    """Play the task's episodes to their ends."""
    rng = np.random.default_rng(task.seed)
    unfinished = np.arange(task.members.shape[1])
    with game.start_episodes(len(unfinished)) as simulator:
        # An empty step gives the columns their types, even if no player ever moves.
        nobody = unfinished[:0]
        steps = [_decide(simulator, nobody, 0, behaviours[0], nobody, np.zeros(0))]

        for _ in range(MAX_DEPTH + 1):
            to_move = simulator.current_players(unfinished)
            going_on = to_move != TERMINAL
            unfinished = unfinished[going_on]
            to_move = to_move[going_on]
            if not len(unfinished):
                returns = simulator.returns()
                return Trajectories(_sort_and_add_rewards(steps, returns), returns, task.members)

            all_draws = rng.random(len(unfinished))
            for player in np.unique(to_move).tolist():
                episodes = unfinished[to_move == player]
                draws = all_draws[to_move == player]
                if player == CHANCE:
                    simulator.apply_chance(episodes, draws)
                else:
                    members = task.members[player, episodes]
                    behaviour = behaviours[player]
                    steps.append(_decide(simulator, episodes, player, behaviour, members, draws))
    raise too_long_error(game.name)


def sample_actions(probabilities: Floats, draws: Floats) -> Ints:
    """[n] In each row, the first action whose cumulative probability exceeds the draw."""
    cumulative = probabilities.cumsum(axis=1)
    return (cumulative <= draws[:, None] * cumulative[:, -1:]).sum(axis=1)


def _decide(
    simulator: Simulator,
    episodes: Ints,
    player: int,
    behaviour: BehaviourPolicy,
    members: Ints,
    draws: Floats,
) -> Columns:
    """Let the player move in these episodes, and return the record of its decisions."""
    observations = simulator.observe(episodes, player)
    legal = observations.legal
    intended, epsilons = behaviour.probabilities(observations, members)
    played = intended
    if behaviour.epsilon:
        played = (1 - epsilons) * intended + epsilons * legal / legal.sum(1, keepdims=True)
    actions = sample_actions(played, draws)

    rows = np.arange(len(episodes))
    columns = {
        "episode": episodes.astype(np.int32),
        "player": np.full(len(episodes), player, np.int8),
        "inputs": pack(observations.inputs),
        "legal": pack(legal),
        "action": actions.astype(np.int32),
        "probability": played[rows, actions].astype(np.float32),
        "explored": intended[rows, actions] == 0,
        "earned": simulator.rewards_so_far(episodes, player),
    }
    simulator.apply_actions(episodes, player, actions)
    return columns


def _sort_and_add_rewards(steps: list[Columns], returns: Floats) -> Columns:
    """Join the steps, and turn each player's running total into rewards that sum to its return."""
    columns = concatenate(steps)
    trajectory = columns["episode"] * len(returns) + columns["player"]
    order = np.argsort(trajectory, kind="stable")
    columns = select(columns, order)
    columns["time"] = order.astype(np.int32)  # the steps were joined in the order of play

    is_last = np.diff(trajectory[order], append=-1) != 0
    is_first = np.roll(is_last, 1)
    earned = columns.pop("earned")
    final_returns = returns[columns["player"], columns["episode"]]
    earned_after = np.where(is_last, final_returns, np.roll(earned, -1))
    earned_before = np.where(is_first, 0, earned)
    return columns | {"reward": earned_after - earned_before, "last": is_last}
