"""A run's policy at earlier iterations, each in a policy file of its own."""

import re
from pathlib import Path

from psro_nfsp.common.files import remove_partial_files
from psro_nfsp.policies.files.storage import SNAPSHOTS, save_archive
from psro_nfsp.policies.policy import Policy

_NAME = re.compile(r"(?P<iteration>\d+)\.safetensors")


class Snapshots:
    def __init__(self, run: Path, iteration: int) -> None:
        """Those after this `iteration` are removed, because the run has gone back to it."""
        self.folder = run / SNAPSHOTS
        if not self.folder.is_dir():
            return
        remove_partial_files(self.folder)
        for path in self.folder.iterdir():
            name = _NAME.fullmatch(path.name)
            if name and int(name["iteration"]) > iteration:
                path.unlink()

    def add(self, iteration: int, policy: Policy) -> None:
        self.folder.mkdir(exist_ok=True)
        save_archive(self.folder / f"{iteration:08d}.safetensors", policy)
