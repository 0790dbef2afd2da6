"""`init_from`: starting from another run's weights."""

import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psro_nfsp.archive import State
from psro_nfsp.errors import InputError
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.config import RunConfig

if TYPE_CHECKING:
    from psro_nfsp.algorithms.base import Algorithm

logger = logging.getLogger(__name__)

_TITLES = {"q": "Q", "policy": "average-policy"}
_COPIES = "target", "playing"  # that Double DQN keeps of its network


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
