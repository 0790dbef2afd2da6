"""The files of a checkpoint's shards, which a few helpers write and read side by side.

The nodes share no filesystem, so those helpers run on the driver's node. Each state goes straight
between one of them and its shard, and never enters the driver.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from psro_nfsp.common import archive
from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError
from psro_nfsp.distributed.futures import Finished, Future, gather
from psro_nfsp.distributed.placement import Actor, LocalActor, Placement

FORMAT = 2
KIND = "shard"
_SHARDS_PER_HELPER = 8
_MAX_HELPERS = 8  # more would only wait for the disk


@dataclass(frozen=True)
class StoredShard:
    path: Path
    checksum: str  # which the checkpoint records, so that no other file can stand in for this one

    def check(self) -> None:
        """Raise InputError if the file is missing, damaged, or another checkpoint's."""
        if archive.read(self.path, KIND, FORMAT).checksum != self.checksum:
            raise InputError(f"{self.path} belongs to another checkpoint")


class ShardFileHelper:
    def write(self, path: Path, state: State) -> str | OSError:
        """Return the checksum, or an error such as a full disk for the driver to explain."""
        try:
            return archive.save(path, KIND, FORMAT, state)
        except OSError as error:
            return error

    def read(self, path: Path) -> State:
        return archive.load(path, KIND, FORMAT)


class ShardFiles:
    def __init__(self, placement: Placement, num_shards: int) -> None:
        self.helpers: Sequence[Actor[ShardFileHelper]]
        if num_shards > 1:
            count = min(math.ceil(num_shards / _SHARDS_PER_HELPER), _MAX_HELPERS)
            self.helpers = placement.start_beside_driver(count, ShardFileHelper)
        else:  # one learner's state is not worth starting a process for
            self.helpers = [LocalActor(ShardFileHelper())]

    def write(self, paths: Sequence[Path], states: Sequence[Future[State]]) -> list[str]:
        """Return the files' checksums."""
        answers = gather(
            self._helper(number).submit(ShardFileHelper.write, path.absolute(), state.as_argument())
            for number, (path, state) in enumerate(zip(paths, states, strict=True))
        )
        checksums = []
        for answer in answers:
            if isinstance(answer, OSError):
                raise answer
            checksums.append(answer)
        return checksums

    def read(self, shards: Sequence[StoredShard | State]) -> list[Future[State]]:
        """A shard that had to be upgraded has been read already."""
        states: list[Future[State]] = []
        for number, shard in enumerate(shards):
            if isinstance(shard, StoredShard):
                helper = self._helper(number)
                states.append(helper.submit(ShardFileHelper.read, shard.path.absolute()))
            else:
                states.append(Finished(shard))
        return states

    def _helper(self, number: int) -> Actor[ShardFileHelper]:
        return self.helpers[number % len(self.helpers)]
