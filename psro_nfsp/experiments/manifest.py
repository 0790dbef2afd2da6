"""A sweep's manifest, sweep.json, which lists its runs and the settings that each began with."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypedDict, cast

import numpy as np

from psro_nfsp.common.errors import InputError, NewerFormatError
from psro_nfsp.common.files import read_json
from psro_nfsp.experiments.sweep_file import PlannedRun, SweepFile
from psro_nfsp.games.compiled.tree import CompiledTree
from psro_nfsp.games.game import Game
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.folder import write_json

MANIFEST = "sweep.json"
FORMAT = 1
_MAX_BYTES = 100_000_000


class RunEntry(TypedDict):
    """One run, as the manifest lists it."""

    game: str
    variant: str
    seed: int
    source: Sequence[str] | None  # the game and the variant that a warm start begins from
    folder: str  # relative to the sweep's folder


class Manifest(TypedDict):
    """The contents of sweep.json."""

    format: int
    metric: str
    threshold: float
    sizes: dict[str, dict[str, int]]  # the "infostates" and "depth" of each compiled game
    runs: list[RunEntry]
    configs: dict[str, object]  # the settings of each run, by its folder


def read_manifest(out: Path) -> Manifest:
    """Read the manifest of the sweep in `out`. Only its format and its outline are checked."""
    path = out / MANIFEST
    manifest = read_json(path, "sweep's manifest", _MAX_BYTES)
    match manifest:
        case {"format": int(version)} if version > FORMAT:
            raise NewerFormatError(path, version, FORMAT)
        case {"format": 1, "runs": list(), "configs": dict()}:
            return cast(Manifest, manifest)
    raise InputError(f"{path} is not a sweep's manifest")


def write_manifest(
    out: Path, sweep: SweepFile, runs: list[PlannedRun], games: Mapping[str, Game]
) -> None:
    """Write the manifest, unless a run that has begun would change its settings.

    The settings of runs that the sweep file has dropped are kept, so that those runs cannot come
    back with other settings either.
    """
    configs = read_manifest(out)["configs"] if (out / MANIFEST).exists() else {}
    for run in runs:
        settings = _settings_of(run)
        changed = run.folder in configs and configs[run.folder] != settings
        if changed and (out / run.folder / "checkpoints").exists():
            raise InputError(
                f"{out / run.folder} was run with other settings than the sweep file has now: "
                "rename the variant, or choose another --out"
            )
        configs[run.folder] = settings

    manifest = Manifest(
        format=FORMAT,
        metric=sweep.metric,
        threshold=sweep.threshold,
        sizes={name: _size_of(game.tree) for name, game in games.items() if game.tree},
        runs=[_entry_of(run) for run in runs],
        configs=configs,
    )
    write_json(out / MANIFEST, manifest)


def _entry_of(run: PlannedRun) -> RunEntry:
    return RunEntry(
        game=run.game, variant=run.variant, seed=run.seed, source=run.source, folder=run.folder
    )


def _settings_of(run: PlannedRun) -> object:
    """Return a run's config keys and its source, as they would read back from the manifest."""
    keys = validate(run.keys_as_written).model_dump(exclude_unset=True)
    return json.loads(json.dumps([keys, run.source]))


def _size_of(game: CompiledTree) -> dict[str, int]:
    """Return the number of information states, and the depth: the most decisions in an episode."""
    decisions = np.zeros(len(game.chance), int)  # on the way to each terminal history
    for tree, last_sequences in zip(game.trees, game.layout.sequences, strict=True):
        if not tree.infostates:
            continue
        last_infostates = tree.infostate_of[last_sequences]
        has_acted = last_sequences > 0
        decisions += np.where(has_acted, tree.depth[last_infostates] + 1, 0)
    return {"infostates": game.num_infostates, "depth": int(decisions.max(initial=0))}
