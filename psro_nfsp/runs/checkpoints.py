"""A run's checkpoints, of which the newest two are kept.

Each is one archive. A sharded run also has one for each shard, which is written and read alone, so
that the driver never holds more than one shard's memory.
"""

import logging
from dataclasses import dataclass
from pathlib import Path

from psro_nfsp.common import archive
from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError, NewerFormatError
from psro_nfsp.distributed.futures import Future
from psro_nfsp.runs.upgrades.checkpoints import upgrade_checkpoint

logger = logging.getLogger(__name__)

FORMAT = 2
FOLDER = "checkpoints"
_KIND = "checkpoint"
_SHARD_KIND = "shard"
_NUM_KEPT = 2
_NINE_DIGITS = "[0-9]" * 9


@dataclass(frozen=True)
class _StoredShard(Future[State]):
    path: Path

    def result(self) -> State:
        return archive.load(self.path, _SHARD_KIND, FORMAT)

    def wait(self) -> None:
        """The file is there already."""


class Checkpoints:
    """The checkpoints of one run folder, each named after its iteration."""

    def __init__(self, run: Path) -> None:
        self.folder = run / FOLDER

    def save(self, iteration: int, state: State) -> None:
        """Write a checkpoint, and delete all others but the one before it."""
        self.folder.mkdir(exist_ok=True)
        path = self.folder / f"{iteration:09d}.safetensors"
        shards: list[Future[State]] = state["algorithm"]["shards"]
        for number, shard in enumerate(shards):
            archive.save(_shard_path(path, number), _SHARD_KIND, FORMAT, shard.result())
        state = state | {"algorithm": state["algorithm"] | {"shards": len(shards)}}
        archive.save(path, _KIND, FORMAT, state)

        # Checkpoints of later iterations must be damaged, or the run would have resumed from them.
        paths = self._newest_first()
        position = paths.index(path)
        kept = {each.stem for each in paths[position : position + _NUM_KEPT]}
        shard_files = self.folder.glob(f"{_NINE_DIGITS}.shard-*.safetensors")
        for file in [*paths, *shard_files]:
            if file.name.partition(".")[0] not in kept:
                file.unlink()

    def latest(self) -> State | None:
        """The newest sound checkpoint, in the current format, or None if the run has saved none."""
        errors: list[InputError] = []
        for path in self._newest_first():
            try:
                state = _load(path)
            except NewerFormatError:
                raise
            except InputError as error:
                errors.append(error)
                continue
            for cause in errors:
                logger.warning("%s; falling back to %s", cause, path.name)
            return state
        if errors:
            raise InputError(
                f"{errors[0]}, and there is no sound checkpoint before it; "
                "training with the run's config.yaml repeats it"
            )
        return None

    def _newest_first(self) -> list[Path]:
        return sorted(self.folder.glob(f"{_NINE_DIGITS}.safetensors"), reverse=True)


def is_shard_file(name: str) -> bool:
    return ".shard-" in name


def _shard_path(checkpoint: Path, number: int) -> Path:
    return checkpoint.with_suffix(f".shard-{number}.safetensors")


def _load(path: Path) -> State:
    state, version = archive.load_with_version(path, _KIND, FORMAT)
    upgrade_checkpoint(state, version)
    algorithm = state["algorithm"]
    shards = [_StoredShard(_shard_path(path, number)) for number in range(algorithm["shards"])]
    for shard in shards:
        shard.result()  # raises if it is damaged
    algorithm["shards"] = shards
    return state
