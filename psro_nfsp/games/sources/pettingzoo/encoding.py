"""Turning what a PettingZoo agent sees into a tensor and a list of legal actions."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces
from pettingzoo import AECEnv

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError

_MASK = "action_mask"


@dataclass(frozen=True)
class View:
    """What a player knew at its latest decision."""

    frames: tuple[Floats, ...]  # its latest observations, newest first, each flat
    legal_actions: list[int]


NO_VIEW = View((), [])  # before a player's first decision


class _AgentSpaces:
    """One agent's spaces. Our action ids count from 0, wherever its own start."""

    def __init__(self, observations: spaces.Space[Any], actions: spaces.Discrete) -> None:
        self.num_actions = int(actions.n)
        self.first_action = int(actions.start)
        self.only_key = None  # of a dictionary that holds one observation, and perhaps a mask
        if isinstance(observations, spaces.Dict):
            parts = {key: part for key, part in observations.spaces.items() if key != _MASK}
            observations = spaces.Dict(parts)
            if len(parts) == 1:
                [(self.only_key, observations)] = parts.items()
        self.space = observations

        is_array = isinstance(observations, spaces.Box | spaces.MultiBinary)
        shape = observations.shape if is_array and observations.shape else ()
        self.is_array = is_array
        self.has_channels_last = len(shape) == 3
        if len(shape) == 3:
            self.shape: tuple[int, ...] = (shape[2], shape[0], shape[1])
        elif len(shape) == 2:
            self.shape = (1, *shape)
        else:
            self.shape = (spaces.flatdim(observations),)

    def flatten(self, observation: Any) -> Floats:
        """The result is a copy, as an environment may go on to change its own array."""
        if self.only_key is not None:
            observation = observation[self.only_key]
        elif isinstance(observation, Mapping) and not isinstance(self.space, spaces.Dict):
            observation = observation["observation"]  # the space leaves out the mask beside it
        if not self.is_array:
            observation = spaces.flatten(self.space, observation)
        elif self.has_channels_last:
            observation = np.asarray(observation).transpose(2, 0, 1)
        frame = np.array(observation, np.float32, order="C").ravel()
        if len(frame) != math.prod(self.shape):
            raise ValueError(f"an observation of {len(frame)} numbers does not fit {self.space}")
        return frame

    def legal_actions(self, observation: object, info: Mapping[str, Any]) -> list[int]:
        mask = observation.get(_MASK) if isinstance(observation, Mapping) else None
        if mask is None:
            mask = info.get(_MASK)
        if mask is None:
            return list(range(self.num_actions))
        if len(mask) != self.num_actions:
            raise ValueError(
                f"an action mask has {len(mask)} entries for {self.num_actions} actions"
            )
        return list(np.asarray(mask).nonzero()[0].tolist())


class Encoder:
    """The players are the environment's `possible_agents`, in their order.

    A tensor holds a player's last `window` observations, one after another along its first axis.
    If the agents' observations differ in shape, they are all flat, and padded with zeros.
    """

    def __init__(self, name: str, environment: AECEnv, window: int) -> None:
        if not getattr(environment, "possible_agents", None):
            raise InputError(f"{name} has no possible_agents, so its players cannot be seated")
        self.agents: list[Hashable] = list(environment.possible_agents)
        self.players = {agent: player for player, agent in enumerate(self.agents)}
        self.window = window
        self.spaces = []
        for agent in self.agents:
            actions = environment.action_space(agent)
            if not isinstance(actions, spaces.Discrete):
                raise InputError(
                    f"{name} gives {agent} the action space {actions}, but only Discrete actions "
                    "can be trained"
                )
            self.spaces.append(_AgentSpaces(environment.observation_space(agent), actions))
        self.num_actions = max(agent.num_actions for agent in self.spaces)

        shapes = {agent.shape for agent in self.spaces}
        self.frame_size = max(math.prod(shape) for shape in shapes)
        channels, *board = shapes.pop() if len(shapes) == 1 else (self.frame_size,)
        self.shape = (window * channels, *board)

    def see(
        self, player: int, earlier: View | None, observation: object, info: Mapping[str, Any]
    ) -> View:
        """The view of a player who is to move, given its view at its last decision."""
        agent = self.spaces[player]
        legal_actions = agent.legal_actions(observation, info)
        if not legal_actions:
            raise ValueError(f"{self.agents[player]} is to move, but its action mask is all zeros")
        frames = (agent.flatten(observation), *(earlier or NO_VIEW).frames[: self.window - 1])
        return View(frames, legal_actions)

    def tensor(self, view: View) -> Floats:
        """It is flat. Places in the window from before the episode's start hold zeros."""
        tensor = np.zeros((self.window, self.frame_size), np.float32)
        for place, frame in enumerate(view.frames):
            tensor[place, : len(frame)] = frame
        return tensor.ravel()

    def string(self, view: View) -> str:
        """The position and value of each nonzero number in the tensor, and the legal actions."""
        tensor = self.tensor(view)
        numbers = " ".join(f"{index}:{tensor[index]:.9g}" for index in tensor.nonzero()[0])
        return f"{numbers} legal {view.legal_actions}".lstrip()

    def environment_action(self, player: int, action: int) -> int:
        return self.spaces[player].first_action + action
