"""Stepping an environment as its user's own loop would, one decision at a time.

for agent in env.agent_iter():                       while env.agents:
    observation, reward, *done, info = env.last()        actions = {agent: ... in env.agents}
    env.step(None if any(done) else action)              ... = env.step(actions)
"""

import contextlib
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple, TypeAlias

from pettingzoo import AECEnv, ParallelEnv

Environment: TypeAlias = AECEnv | ParallelEnv

_MAX_DEPARTURES = 10_000  # in a row, in which no agent decides anything


class Turn(NamedTuple):
    agent: Hashable
    observation: object
    info: Mapping[str, Any]


class Loop(ABC):
    turn: Turn | None  # None once the episode has ended

    @abstractmethod
    def step(self, action: object) -> None: ...

    @abstractmethod
    def returns(self) -> Mapping[Hashable, float]:
        """What each agent has earned so far. One that is missing has 0."""

    def ignored_rewards(self) -> str | None:
        """At the end, any rewards that the loop was not given although the environment set them."""
        return None


def start_loop(environment: Environment, seed: int) -> Loop:
    if isinstance(environment, ParallelEnv):
        return _ParallelLoop(environment, seed)
    return _TurnBasedLoop(environment, seed)


class _TurnBasedLoop(Loop):
    """An agent earns what `last()` tells it, also when it is done and is about to leave."""

    def __init__(self, environment: AECEnv, seed: int) -> None:
        self.environment = environment
        self.told: defaultdict[Hashable, float] = defaultdict(float)
        self.set_in_rewards: defaultdict[Hashable, float] = defaultdict(float)
        environment.reset(seed=seed)
        self._find_turn()

    def step(self, action: object) -> None:
        self.environment.step(action)
        for agent, reward in self.environment.rewards.items():
            self.set_in_rewards[agent] += float(reward)
        self._find_turn()

    def _find_turn(self) -> None:
        environment = self.environment
        self.turn = None
        for _ in range(_MAX_DEPARTURES):
            if not environment.agents:
                return
            agent = environment.agent_selection
            if not self._is_done(agent):
                observation, reward, _, _, info = environment.last()
                self.told[agent] += float(reward)
                self.turn = Turn(agent, observation, info or {})
                return
            if not self._dismiss(agent):
                return
        raise ValueError(f"{agent} is done, but does not leave when it is stepped with None")

    def _dismiss(self, agent: Hashable) -> bool:
        """Return False if all are done, and the environment has no way to let them leave."""
        environment = self.environment
        agents = list(environment.agents)
        if not all(map(self._is_done, agents)):
            self.told[agent] += float(environment.last(observe=False)[1])
            environment.step(None)
            return True

        final_returns = self.returns()
        with contextlib.suppress(Exception):
            self.told[agent] += float(environment.last(observe=False)[1])
            environment.step(None)
            if environment.agents != agents or not all(map(self._is_done, agents)):
                return True
        self.told = defaultdict(float, final_returns)
        environment.agents = []
        return False

    def _is_done(self, agent: Hashable) -> bool:
        return bool(self.environment.terminations[agent] or self.environment.truncations[agent])

    def returns(self) -> Mapping[Hashable, float]:
        """Those who are waiting count what they will be told, in case the episode is cut off."""
        returns = self.told.copy()
        mover = self.turn.agent if self.turn else None
        for agent in self.environment.agents:
            if agent != mover:
                returns[agent] += float(self.environment._cumulative_rewards.get(agent, 0))
        return returns

    def ignored_rewards(self) -> str | None:
        for agent, total in self.set_in_rewards.items():
            if total and abs(total - self.told[agent]) > 1e-5 * max(abs(total), 1):
                return (
                    f"in one episode, `rewards` gives {agent} {total:g} in all, but `last()` gives "
                    f"it {self.told[agent]:g}, which is what counts. In `step`, set the mover's "
                    "`_cumulative_rewards` to 0 first, and call `_accumulate_rewards()` last"
                )
        return None


class _ParallelLoop(Loop):
    """The agents choose in turn, and none sees what the others have chosen."""

    def __init__(self, environment: ParallelEnv, seed: int) -> None:
        self.environment = environment
        self.earned: defaultdict[Hashable, float] = defaultdict(float)
        self.observations, self.infos = environment.reset(seed=seed)
        self._begin_step(list(environment.agents))

    def _begin_step(self, agents: list[Hashable]) -> None:
        self.agents = agents
        self.actions: dict[Hashable, object] = {}
        self._find_turn()

    def _find_turn(self) -> None:
        self.turn = None
        if self.agents:
            agent = self.agents[len(self.actions)]
            self.turn = Turn(agent, self.observations[agent], (self.infos or {}).get(agent) or {})

    def step(self, action: object) -> None:
        self.actions[self.agents[len(self.actions)]] = action
        if len(self.actions) < len(self.agents):
            self._find_turn()
            return
        outcome = self.environment.step(self.actions)
        if not isinstance(outcome, tuple | list) or len(outcome) != 5:
            raise TypeError(
                "step must return observations, rewards, terminations, truncations and infos"
            )
        self.observations, rewards, ended, cut, self.infos = outcome
        for agent in self.environment.possible_agents:
            self.earned[agent] += float(rewards.get(agent, 0))
        agents = list(self.environment.agents)
        are_all_done = all(ended.get(agent) or cut.get(agent) for agent in agents)
        self._begin_step([] if are_all_done else agents)

    def returns(self) -> Mapping[Hashable, float]:
        return self.earned
