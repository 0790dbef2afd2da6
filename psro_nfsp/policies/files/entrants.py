"""Opening and naming several policies of one game, as a tournament or a server takes them."""

import logging
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import user_path
from psro_nfsp.policies.adapters.conversion import knows_its_game
from psro_nfsp.policies.bots.names import is_bot_name, label_of
from psro_nfsp.policies.files.storage import SNAPSHOTS, is_uniform, open_policy
from psro_nfsp.policies.policy import Policy

logger = logging.getLogger(__name__)

_MAX_SNAPSHOTS = 20  # of one folder, evenly spaced


def open_entrants(
    sources: Mapping[str, object],
    game: str | None,
    whole: bool = False,
    network: str | None = None,
    keeps_draw: bool = False,
) -> dict[str, Policy]:
    """Open the policies, by their labels. One that names no game plays that of the first other."""

    def open_entrant(label: str) -> Policy:
        source = sources[label]
        needs_game = not _names_a_game(source)
        chosen_game = next(iter(opened.values())).game if needs_game and opened else game
        try:
            return open_policy(source, chosen_game, whole, network, keeps_draw)
        except InputError as error:
            if isinstance(source, str | os.PathLike):  # the message already names the file
                raise
            raise InputError(f"{label}: {error}") from error

    opened: dict[str, Policy] = {}
    for label in sorted(sources, key=lambda label: not _names_a_game(sources[label])):
        opened[label] = open_entrant(label)
    return {label: opened[label] for label in sources}


def _names_a_game(source: object) -> bool:
    if isinstance(source, str | os.PathLike):
        return not (is_uniform(source) or is_bot_name(source))
    return knows_its_game(source)


def with_snapshots(sources: Sequence[object]) -> list[object]:
    """Replace each run's folder of snapshots with its files, from the earliest on."""
    expanded: list[object] = []
    for source in sources:
        folder = user_path(source) if isinstance(source, str | os.PathLike) else None
        if folder and folder.name == SNAPSHOTS and folder.is_dir() and snapshots_in(folder):
            files = snapshots_in(folder)
            kept = np.unique(np.linspace(0, len(files) - 1, _MAX_SNAPSHOTS).round().astype(int))
            if len(kept) < len(files):
                logger.info(
                    "Of the %d snapshots in %s, %d will play", len(files), folder, len(kept)
                )
            expanded += [files[number] for number in kept]
        else:
            expanded.append(source)
    return expanded


def snapshots_in(folder: Path) -> list[Path]:
    files = [path for path in folder.glob("*.safetensors") if path.stem.isdecimal()]
    return sorted(files, key=lambda path: int(path.stem))


def with_labels(sources: Sequence[object]) -> dict[str, object]:
    """Label each file or folder by the end of its path, and each object by its name."""
    paths = [os.fspath(source) for source in sources if isinstance(source, str | os.PathLike)]
    for path in paths:
        if paths.count(path) > 1:
            raise InputError(f"{path} is given twice")
    short_paths = dict(zip(paths, _shortened(paths), strict=True))

    labelled = {}
    times_used: Counter[str] = Counter()
    for source in sources:
        if isinstance(source, str | os.PathLike):
            label = short_paths[os.fspath(source)]
        else:
            label = label_of(source)
        times_used[label] += 1
        labelled[label if times_used[label] == 1 else f"{label} ({times_used[label]})"] = source
    return labelled


def _shortened(paths: list[str]) -> list[str]:
    """Shorten the paths to as few of their last parts as still tell them all apart."""
    all_parts = [Path(path).parts or (path,) for path in paths]
    longest = max((len(parts) for parts in all_parts), default=0)
    for length in range(1, longest + 1):
        labels = [str(Path(*parts[-length:])) for parts in all_parts]
        if len(set(labels)) == len(paths):
            return labels
    return paths
