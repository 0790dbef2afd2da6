"""A run's checkpoints, of which the newest two are kept.

Each is one archive. A run with an actor-critic also has one for each of its shards.
"""

import logging
from pathlib import Path

from psro_nfsp.common import archive
from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError, NewerFormatError
from psro_nfsp.common.threads import run_in_threads
from psro_nfsp.distributed.futures import Future
from psro_nfsp.runs.shard_files import ShardFileHelper, ShardFiles, StoredShard
from psro_nfsp.runs.upgrades.checkpoints import upgrade_checkpoint

logger = logging.getLogger(__name__)

FORMAT = 2
FOLDER = "checkpoints"
_KIND = "checkpoint"
_NUM_KEPT = 2
_NINE_DIGITS = "[0-9]" * 9


class Checkpoints:
    """The checkpoints of one run folder, each named after its iteration."""

    def __init__(self, run: Path) -> None:
        self.folder = run / FOLDER

    def save(self, iteration: int, state: State, shard_files: ShardFiles) -> None:
        """Write a checkpoint, and delete all others but the one before it."""
        self.folder.mkdir(exist_ok=True)
        path = self.folder / f"{iteration:09d}.safetensors"
        shards: list[Future[State]] = state["algorithm"]["shards"]
        shard_paths = [_shard_path(path, number) for number in range(len(shards))]
        checksums = shard_files.write(shard_paths, shards)
        state = state | {"algorithm": state["algorithm"] | {"shards": checksums}}
        archive.save(path, _KIND, FORMAT, state)

        # Checkpoints of later iterations must be damaged, or the run would have resumed from them.
        paths = self._newest_first()
        position = paths.index(path)
        kept = {each.stem for each in paths[position : position + _NUM_KEPT]}
        all_shard_paths = self.folder.glob(f"{_NINE_DIGITS}.shard-*.safetensors")
        for file in [*paths, *all_shard_paths]:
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
    """Each of the algorithm's "shards" is a `StoredShard`, or a state that has been upgraded."""
    state, version, _ = archive.read(path, _KIND, FORMAT)
    if version < FORMAT:
        upgrade_checkpoint(state, version, lambda number: _read_shard(_shard_path(path, number)))
        return state
    algorithm = state["algorithm"]
    algorithm["shards"] = [
        StoredShard(_shard_path(path, number), checksum)
        for number, checksum in enumerate(algorithm["shards"])
    ]
    run_in_threads(StoredShard.check, algorithm["shards"])
    return state


def _read_shard(path: Path) -> State:
    return ShardFileHelper().read(path)
