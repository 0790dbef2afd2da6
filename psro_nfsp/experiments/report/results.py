"""Reading whatever a sweep has produced so far."""

import io
import json
import math
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import read_text
from psro_nfsp.experiments.sweep import ERROR, MANIFEST, read_manifest
from psro_nfsp.runs.config import validate
from psro_nfsp.runs.config_file import read_config
from psro_nfsp.runs.folder import CONFIG, METRICS, SUMMARY
from psro_nfsp.runs.metrics import APPROXIMATE

E = "exploitability"
_COUNTERS = ["iteration", "episodes", "samples", "wall_time"]
_MAX_BYTES = 500_000_000


@dataclass(frozen=True)
class Run:
    game: str
    variant: str
    seed: int
    folder: Path
    status: str  # finished, unfinished, failed, unreadable or not started
    note: str
    rows: pd.DataFrame  # its column E holds the exact or the approximate figure
    cold: str | None  # if it is a warm start, the variant that it is compared with

    @property
    def method(self) -> str:
        if APPROXIMATE not in self.rows:
            return "exact"
        budget = self.rows[f"{APPROXIMATE}/response_episodes"].iloc[-1]
        return f"approximate, from responses of {budget:,.0f} episodes"

    def last(self, column: str) -> float:
        return float(self.rows[column].iloc[-1]) if column in self.rows else math.nan

    def first_at(self, target: float, column: str) -> float:
        """Infinite, if it has not got there."""
        reached = self.rows[column][self.rows[E] <= target]
        return float(reached.iloc[0]) if len(reached) else math.inf


@dataclass(frozen=True)
class Group:
    """The runs that may be compared: on one game, and evaluated by one method."""

    game: str
    method: str
    variants: dict[str, list[Run]]

    @property
    def label(self) -> str:
        return "exact exploitability" if self.method == "exact" else "lower bound on exploitability"

    @property
    def finished(self) -> dict[str, list[Run]]:
        done = {v: [r for r in runs if r.status == "finished"] for v, runs in self.variants.items()}
        return {variant: runs for variant, runs in done.items() if runs}


@dataclass(frozen=True)
class Results:
    runs: list[Run]
    groups: list[Group]
    metric: str
    threshold: float
    sizes: dict[str, dict[str, int]]

    @property
    def variants(self) -> list[str]:
        return list(dict.fromkeys(run.variant for run in self.runs))


def read_results(root: Path) -> Results:
    manifest = read_manifest(root) if (root / MANIFEST).is_file() else _loose_runs(root)
    try:
        runs = [_read_run(root, **entry) for entry in manifest["runs"]]
        settings = manifest["metric"], manifest["threshold"], manifest["sizes"]
    except (KeyError, TypeError):
        raise InputError(f"{root / MANIFEST} is damaged") from None
    grouped: dict[tuple[str, str], dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        if len(run.rows):
            grouped[run.game, run.method][run.variant].append(run)
    return Results(runs, [Group(*key, dict(found)) for key, found in grouped.items()], *settings)


def _loose_runs(root: Path) -> dict[str, Any]:
    """A folder of ordinary runs: those with equal settings are seeds of one variant."""
    entries = {}
    recipes: dict[tuple[str, str], list[Any]] = defaultdict(list)
    for path in sorted(root.rglob(CONFIG)):
        if (path.parent / METRICS).exists():
            config = validate(read_config(path))
            own = recipes[config.game, config.algorithm]
            recipe = config.settings, config.episodes, config.iterations, config.init_from
            own += [recipe] * (recipe not in own)
            variant = config.algorithm + f" ({own.index(recipe) + 1})" * (recipe != own[0])
            names = {"game": config.game, "variant": variant, "seed": config.seed, "source": None}
            entries[json.dumps(names)] = names | {"folder": path.parent.relative_to(root)}
    if not entries:
        raise InputError(f"{root} holds no sweep and no runs")
    return {"runs": entries.values(), "metric": E, "threshold": 0.05, "sizes": {}}


def _read_run(root: Path, game: str, variant: str, seed: int, folder: str, source: Any) -> Run:
    path, rows, note = root / folder, pd.DataFrame(), ""
    status = "finished" if (path / SUMMARY).exists() else "unfinished"
    try:
        if (path / ERROR).exists():
            status, note = "failed", read_text(path / ERROR, _MAX_BYTES).partition("\n")[0]
        elif (path / METRICS).exists():
            rows = _read_metrics(path / METRICS, whole=status == "finished")
        else:
            status = "not started"
    except InputError as error:
        status, note = "unreadable", str(error)
    return Run(game, variant, seed, path, status, note, rows, source and source[1])


def _read_metrics(path: Path, whole: bool) -> pd.DataFrame:
    text = read_text(path, _MAX_BYTES)
    if not whole and (text := text[: text.rfind("\n") + 1]).count("\n") < 2:
        return pd.DataFrame()  # a run may be in the middle of a line
    try:
        rows = _numbers(text)
        needed = [APPROXIMATE, f"{APPROXIMATE}/response_episodes"] if APPROXIMATE in rows else [E]
        for name in *_COUNTERS, *needed:
            if name not in rows or rows.empty or not np.isfinite(rows[name]).all():
                raise ValueError(f"it should have a column {name}, with a number in each row")
    except ValueError as error:
        raise InputError(f"{path} is not as a run writes it: {str(error)[:100]}") from None
    return rows.assign(**{E: rows[needed[0]]}).sort_values("iteration")


def _numbers(text: str) -> pd.DataFrame:
    """The file may have been through a spreadsheet. Cells that are not numbers become NaN."""
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    if separator == ";":
        text = text.replace(",", ".")
    cells = pd.read_csv(io.StringIO(text), sep=separator, skipinitialspace=True, index_col=False)
    cells = cells.rename(columns=lambda name: name.strip().lower()).dropna(how="all")
    return cells.apply(pd.to_numeric, errors="coerce").astype(float)
