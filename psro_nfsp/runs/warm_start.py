"""`init_from`: starting from another run's weights, or from a blueprint."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.live import Game
from psro_nfsp.policies.growing_table import Lookup
from psro_nfsp.policies.storage import open_policy
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.config import RunConfig

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm

logger = logging.getLogger(__name__)

_TITLES = {"q": "Q", "policy": "average-policy"}
_COPIES = "target", "playing"  # that Double DQN keeps of its network


class BlueprintStart:
    """A policy that has no regrets gets small ones, with which regret matching plays as it does."""

    def __init__(self, config: RunConfig, game: Game) -> None:
        policy = open_policy(Path(str(config.init_from)).expanduser(), game, whole=True)
        if game.compiled:
            pairs = zip(policy.seats, policy.tables(), strict=True)
            self.strategies = [Lookup.of_seat(*pair) for pair in pairs]
        else:
            self.strategies = [
                own.normalized() for own in policy.strategies if isinstance(own, Lookup)
            ]
        if not self.strategies:
            raise InputError(f"init_from: {config.init_from} holds networks, not a table")
        small = [own.scaled(0.01 * game.payoff_bound) for own in self.strategies]
        self.regrets = policy.training.regrets or small
        self.iterations = policy.training.iterations or 1

    def apply(self, algorithm: "Algorithm") -> None:
        algorithm.start_from(self.strategies, self.regrets, self.iterations)


class WarmStart:
    """Networks are paired by seat and by role, and a layer is kept if it has the same shape."""

    def __init__(self, config: RunConfig) -> None:
        self.source = Path(str(config.init_from)).expanduser()
        if not config.settings.has_networks:
            raise InputError(
                f"init_from gives weights, but {config.algorithm} has no networks here"
            )
        if not (saved := Checkpoints(self.source).latest()):
            raise InputError(f"init_from should be a run folder with a checkpoint: {self.source}")
        self.learners = [
            {role: holder[role]["parameters"] for role, holder in _networks(learner)}
            for learner in saved["algorithm"]["learners"]
        ]
        if not any(self.learners):
            raise InputError(f"init_from: the run in {self.source} has no networks")

    def apply(self, algorithm: "Algorithm") -> None:
        state, players, lines, any_kept = algorithm.state(), len(algorithm.seats), [], False
        for k, learner in enumerate(state["learners"]):
            theirs = self.learners[k % players % len(self.learners)]
            for role, holder in _networks(learner):
                own = holder[role]["parameters"]
                kept = _copy_layers(own, theirs.get(role, []))
                holder.update({name: own for name in _COPIES if name in holder})
                any_kept |= bool(kept)
                layers = f"layers {', '.join(map(str, kept))}" if kept else "no layer"
                title = _TITLES.get(role, role)
                lines.append(f"player {k % players}'s {title} network: {layers} of {len(own) // 2}")
        if not any_kept:
            raise InputError(f"init_from: no layer of the networks in {self.source} fits this run")
        algorithm.restore(state)
        logger.info("Kept from %s:\n  %s", self.source, "\n  ".join(dict.fromkeys(lines)))


Beginning = BlueprintStart | WarmStart


def beginning_of(config: RunConfig, game: Game) -> Beginning:
    return BlueprintStart(config, game) if config.settings.has_regret_tables else WarmStart(config)


def _networks(state: Any) -> Iterator[tuple[str, State]]:
    """The name of each trainer in a learner's state, and the dictionary that holds it."""
    if isinstance(state, list):
        for part in state[:1]:  # a second oracle would be the other seat's
            yield from _networks(part)
    elif isinstance(state, dict):
        for name, part in state.items():
            if isinstance(part, dict) and "parameters" in part:
                yield name, state
            else:
                yield from _networks(part)


def _copy_layers(own: list[Any], theirs: list[Any]) -> list[int]:
    """Return the layers' numbers. Output layers pair with each other, and the rest in order."""
    if not theirs:
        return []
    ends = len(own) - 2, len(theirs) - 2
    kept = []
    for mine, other in *((k, k) for k in range(0, min(ends), 2)), ends:
        if own[mine].shape == theirs[other].shape:
            own[mine : mine + 2] = theirs[other : other + 2]
            kept.append(mine // 2 + 1)
    return kept
