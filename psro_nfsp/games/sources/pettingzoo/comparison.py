"""Playing an environment in the loop of PettingZoo's own documentation, beside our game of it."""

import random
from collections import defaultdict
from collections.abc import Generator, Hashable, Mapping
from typing import Any

import numpy as np
from pettingzoo import AECEnv, ParallelEnv

from psro_nfsp.games.limits import DEFAULT_CUT_OFF
from psro_nfsp.games.sources.pettingzoo.game import EnvironmentGame

Returns = dict[Hashable, float]
# It yields an agent with its observation and its info, and is sent that agent's action.
OwnLoop = Generator[tuple[Hashable, object, Mapping[str, Any]], Any, None]

_DECISIONS = 500  # in all episodes together


def first_difference(game: EnvironmentGame) -> str | None:
    """How our episodes differ from those of the user's loop, with the same seeds and actions."""
    rng = random.Random(0)
    seed = decisions = 0
    while decisions < _DECISIONS:
        difference, length = _compare_episode(game, seed, rng)
        if difference:
            return f"with seed {seed}, after {length} decisions, {difference}"
        seed += 1
        decisions += max(length, _DECISIONS // 20)
    return None


def _compare_episode(game: EnvironmentGame, seed: int, rng: random.Random) -> tuple[str, int]:
    encoder = game.encoder
    ours = game.start_episode(seed)
    environment = game.new_environment()
    returns: Returns = defaultdict(float)
    make_loop = _parallel_loop if isinstance(environment, ParallelEnv) else _turn_based_loop
    theirs = make_loop(environment, seed, returns)

    action = None
    for length in range(DEFAULT_CUT_OFF):
        try:
            agent, observation, info = theirs.send(action)
        except StopIteration:
            expected = [returns[agent] for agent in encoder.agents]
            if not ours.is_terminal():
                return "its episode has ended, but ours goes on", length
            if not np.allclose(ours.returns(), expected):
                return f"its returns are {expected}, but ours are {ours.returns()}", length
            return "", length
        if ours.is_terminal():
            return f"{agent} is still asked to move, although all agents are done", length
        player = ours.current_player()
        if encoder.agents[player] != agent:
            return f"{agent} is to move, but we have {encoder.agents[player]}", length
        view = encoder.see(player, None, observation, info or {})
        is_same = np.array_equal(view.frames[0], ours.views[player].frames[0])
        if not is_same or view.legal_actions != ours.legal_actions():
            return f"{agent} has another observation or mask than ours", length

        number = rng.choice(view.legal_actions)
        ours.apply_action(number)
        action = encoder.environment_action(player, number)
    return "", DEFAULT_CUT_OFF


def _turn_based_loop(environment: AECEnv, seed: int, returns: Returns) -> OwnLoop:
    environment.reset(seed=seed)
    for agent in environment.agent_iter(max_iter=100 * DEFAULT_CUT_OFF):
        observation, reward, terminated, truncated, info = environment.last()
        returns[agent] += float(reward)
        action = None if terminated or truncated else (yield agent, observation, info)
        environment.step(action)


def _parallel_loop(environment: ParallelEnv, seed: int, returns: Returns) -> OwnLoop:
    observations, infos = environment.reset(seed=seed)
    while environment.agents:
        actions = {}
        for agent in environment.agents:
            actions[agent] = yield agent, observations[agent], (infos or {}).get(agent, {})
        observations, rewards, _, _, infos = environment.step(actions)
        for agent in environment.possible_agents:
            returns[agent] += float(rewards.get(agent, 0))
