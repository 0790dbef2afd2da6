"""Turning what a PettingZoo agent sees into a tensor and a list of legal actions."""

import math
import reprlib
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from gymnasium import spaces

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.sources.pettingzoo.actions import ActionNumbers
from psro_nfsp.games.sources.pettingzoo.loops import Environment

_MASK = "action_mask"


@dataclass(frozen=True)
class View:
    """What a player knew at its latest decision."""

    frames: tuple[Floats, ...]  # its latest observations, newest first, each flat
    legal_actions: list[int]


NO_VIEW = View((), [])  # before a player's first decision


class _AgentSpaces:
    def __init__(self, observations: spaces.Space[Any], actions: ActionNumbers) -> None:
        self.actions = actions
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
        if isinstance(observation, Mapping):
            observation = {key: part for key, part in observation.items() if key != _MASK}
            if self.only_key is not None or not isinstance(self.space, spaces.Dict):
                key = "observation" if self.only_key is None else self.only_key
                if observation.keys() != {key}:
                    raise ValueError(
                        f"an observation has the keys {list(observation)}, but its space has only "
                        f"{key!r}, so it is not in its space"
                    )
                observation = observation[key]
        if not self.is_array:
            if not _survives_flattening(self.space, observation):
                raise ValueError(
                    f"the observation {reprlib.repr(observation)} is not in its space {self.space}"
                )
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
        return self.actions.legal(mask)


def _survives_flattening(space: spaces.Space[Any], value: Any) -> bool:
    """Whether no other value could be flattened to the same numbers.

    This is milder than `contains`, as a number beyond the bounds of a Box loses nothing.
    """
    match space:
        case spaces.Discrete() if isinstance(value, int):
            return bool(space.start <= value < space.start + space.n)
        case spaces.Discrete() | spaces.MultiDiscrete():
            sizes = np.ravel(space.n if isinstance(space, spaces.Discrete) else space.nvec)
            if np.size(value) != len(sizes):
                return False
            offsets = np.ravel(value) - np.ravel(space.start)
            return bool(((offsets >= 0) & (offsets < sizes) & (offsets % 1 == 0)).all())
        case spaces.Box() | spaces.MultiBinary():
            is_whole = not np.issubdtype(space.dtype, np.floating)
            return not is_whole or np.array_equal(np.asarray(value).astype(space.dtype), value)
        case spaces.Tuple():
            return len(value) == len(space) and all(map(_survives_flattening, space.spaces, value))
        case spaces.Dict():
            has_keys = isinstance(value, Mapping) and value.keys() == space.keys()
            return has_keys and all(_survives_flattening(space[key], value[key]) for key in space)
    return True


class Encoder:
    """The players are the environment's `possible_agents`, in their order.

    A tensor holds a player's last `window` observations, one after another along its first axis.
    If the agents' observations differ in shape, they are all flat, and padded with zeros.
    """

    def __init__(self, name: str, environment: Environment, window: int) -> None:
        if not getattr(environment, "possible_agents", None):
            raise InputError(f"{name} has no possible_agents, so its players cannot be seated")
        self.agents: list[Hashable] = list(environment.possible_agents)
        self.players = {agent: player for player, agent in enumerate(self.agents)}
        self.window = window
        self.spaces = []
        for agent in self.agents:
            space = environment.action_space(agent)
            try:
                actions = ActionNumbers(space)
            except ValueError as error:
                raise InputError(
                    f"{name} gives {agent} the action space {space}, but {error}"
                ) from None
            self.spaces.append(_AgentSpaces(environment.observation_space(agent), actions))
        self.num_actions = max(agent.actions.count for agent in self.spaces)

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
        [positions] = tensor.nonzero()
        pairs = zip(positions.tolist(), tensor[positions].tolist(), strict=True)
        numbers = " ".join(f"{position}:{value:.9g}" for position, value in pairs)
        return f"{numbers} legal {view.legal_actions}".lstrip()

    def environment_action(self, player: int, action: int) -> Any:
        return self.spaces[player].actions.action(action)
