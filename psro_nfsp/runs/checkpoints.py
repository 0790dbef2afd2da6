"""A run's checkpoints. Each is one archive, and the newest two are kept."""

import logging
from pathlib import Path

from psro_nfsp.common import archive
from psro_nfsp.common.errors import InputError, NewerFormatError

logger = logging.getLogger(__name__)

FORMAT = 1
_KIND = "checkpoint"
_NUM_KEPT = 2


class Checkpoints:
    """The checkpoints of one run folder, each named after its iteration."""

    def __init__(self, run: Path) -> None:
        self.folder = run / "checkpoints"

    def save(self, iteration: int, state: archive.State) -> None:
        """Write a checkpoint, and delete all others but the one before it."""
        self.folder.mkdir(exist_ok=True)
        path = self.folder / f"{iteration:09d}.safetensors"
        archive.save(path, _KIND, FORMAT, state)

        paths = self._newest_first()
        position = paths.index(path)
        # Checkpoints of later iterations must be damaged, or the run would have resumed from them.
        damaged = paths[:position]
        outdated = paths[position + _NUM_KEPT :]
        for unwanted in damaged + outdated:
            unwanted.unlink()

    def latest(self) -> archive.State | None:
        """Return the newest sound checkpoint, or None if the run has not saved one yet."""
        errors: list[InputError] = []
        for path in self._newest_first():
            try:
                state = archive.load(path, _KIND, FORMAT)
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
        nine_digits = "[0-9]" * 9
        return sorted(self.folder.glob(f"{nine_digits}.safetensors"), reverse=True)
