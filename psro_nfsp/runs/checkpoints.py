"""Checkpoints: one archive each, of which the newest two are kept."""

import logging
from pathlib import Path

from psro_nfsp.common import archive
from psro_nfsp.common.errors import InputError, NewerFormatError

logger = logging.getLogger(__name__)

FORMAT = 1
_KIND, _KEPT = "checkpoint", 2


class Checkpoints:
    def __init__(self, run: Path) -> None:
        self.folder = run / "checkpoints"

    def save(self, iteration: int, state: archive.State) -> None:
        self.folder.mkdir(exist_ok=True)
        path = self.folder / f"{iteration:09d}.safetensors"
        archive.save(path, _KIND, FORMAT, state)
        paths = self._newest_first()
        position = paths.index(path)  # any later ones are damaged, or the run would be there
        for old in *paths[:position], *paths[position + _KEPT :]:
            old.unlink()

    def latest(self) -> archive.State | None:
        """The newest sound checkpoint, or None if the run has not saved one yet."""
        damage: list[InputError] = []
        for path in self._newest_first():
            try:
                state = archive.load(path, _KIND, FORMAT)
            except NewerFormatError:
                raise
            except InputError as error:
                damage.append(error)
                continue
            for cause in damage:
                logger.warning("%s; falling back to %s", cause, path.name)
            return state
        if damage:
            raise InputError(
                f"{damage[0]}, and there is no sound checkpoint before it; "
                "training with the run's config.yaml repeats it"
            )
        return None

    def _newest_first(self) -> list[Path]:
        return sorted(self.folder.glob("[0-9]" * 9 + ".safetensors"), reverse=True)
