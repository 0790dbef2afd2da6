"""Reads whatever a sweep, or a folder of ordinary runs, has produced so far."""

import io
import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import read_text
from psro_nfsp.experiments.manifest import FORMAT, MANIFEST, Manifest, RunEntry, read_manifest
from psro_nfsp.experiments.sweep import ERROR_FILE
from psro_nfsp.experiments.sweep_file import DEFAULT_THRESHOLD
from psro_nfsp.runs.configuration.files import read_config
from psro_nfsp.runs.folder import CONFIG, METRICS, SUMMARY
from psro_nfsp.runs.logs.metrics import APPROXIMATE
from psro_nfsp.runs.upgrades.configs import stored_config

logger = logging.getLogger(__name__)

EXPLOITABILITY = "exploitability"
PHASE_PREFIX = "seconds/"  # of the columns that hold the total time in each phase of training
ROUNDING_ERROR = 1e-12  # an exploitability below this is drawn as zero
_RESPONSE_EPISODES = f"{APPROXIMATE}/response_episodes"
_COUNTERS = ["iteration", "episodes", "samples", "wall_time"]
_MAX_BYTES = 500_000_000
# Runs that differ only in these are seeds of one variant.
_INCIDENTAL_KEYS = {"seed", "workers", "address", "nodes", "nodes_timeout", "checkpoint_every"}
_INCIDENTAL_KEYS |= {"evaluate_every", "snapshot_every", "episode_log", "health"}

Status = Literal["finished", "unfinished", "failed", "unreadable", "not started"]


@dataclass(frozen=True)
class Run:
    """One run's status and metrics."""

    game: str
    variant: str
    seed: int
    folder: Path
    status: Status
    note: str  # why it failed or is unreadable
    # A row for each evaluation. The column EXPLOITABILITY has the exact or the approximate figure.
    rows: pd.DataFrame
    cold_variant: str | None  # if it is a warm start, the variant that it is compared with
    recipe: str = ""  # the algorithm and its variant in words, if the run's config can be read

    @property
    def method(self) -> str:
        """How its exploitability was measured, in words."""
        if APPROXIMATE not in self.rows:
            return "exact"
        return f"approximate, from responses of {self.last(_RESPONSE_EPISODES):,.0f} episodes"

    @property
    def is_sampled(self) -> bool:
        """Whether it learns from episodes. Full-tree solvers and exact oracles do not."""
        return self.last("episodes") > 0

    @property
    def progress_column(self) -> str:
        """The column that counts how far it has got."""
        return "episodes" if self.is_sampled else "iteration"

    def last(self, column: str) -> float:
        """Return a column's value at the last evaluation, or NaN if there is no such column."""
        if column not in self.rows:
            return math.nan
        return float(self.rows[column].iloc[-1])

    def cost_to_reach(self, target: float, column: str) -> float:
        """Return a column's value when exploitability first met `target`, or else infinity.

        It is NaN if there is no such column.
        """
        if column not in self.rows:
            return math.nan
        at_target = self.rows[column][self.rows[EXPLOITABILITY] <= target]
        if at_target.empty:
            return math.inf
        return float(at_target.iloc[0])


@dataclass(frozen=True)
class Group:
    """The runs that may be compared: those on one game that were evaluated by one method."""

    game: str
    method: str
    variants: dict[str, list[Run]]  # each variant's runs, finished or not

    @property
    def label(self) -> str:
        """What an axis calls the group's measure of exploitability."""
        return "exact exploitability" if self.method == "exact" else "lower bound on exploitability"

    @property
    def finished(self) -> dict[str, list[Run]]:
        """The finished runs of each variant that has any."""
        by_variant = {}
        for variant, runs in self.variants.items():
            finished = [run for run in runs if run.status == "finished"]
            if finished:
                by_variant[variant] = finished
        return by_variant


@dataclass(frozen=True)
class Results:
    """Everything that a report is made from."""

    runs: list[Run]
    groups: list[Group]  # of the runs that have been evaluated at least once
    metric: str  # what the significance tests compare
    threshold: float  # the sweep's own target exploitability
    sizes: dict[str, dict[str, int]]  # the "infostates" and "depth" of each compiled game

    @property
    def variants(self) -> list[str]:
        """The names of the variants, in order of first appearance."""
        return list(dict.fromkeys(run.variant for run in self.runs))


def read_results(root: Path) -> Results:
    """Read the sweep in `root` or, if it has no manifest, all the runs beneath it."""
    manifest = read_manifest(root) if (root / MANIFEST).is_file() else _infer_manifest(root)
    try:
        runs = [_read_run(root, **entry) for entry in manifest["runs"]]
        metric = manifest["metric"]
        threshold = manifest["threshold"]
        sizes = manifest["sizes"]
    except (KeyError, TypeError):
        raise InputError(f"{root / MANIFEST} is damaged") from None
    return Results(runs, _group_runs(runs), metric, threshold, sizes)


def phase_columns(runs: list[Run]) -> list[str]:
    """Return the sorted names of the columns in which any of the runs timed a phase."""
    columns = {column for run in runs for column in run.rows}
    return sorted(column for column in columns if column.startswith(PHASE_PREFIX))


def _group_runs(runs: list[Run]) -> list[Group]:
    groups: dict[tuple[str, str], Group] = {}
    for run in runs:
        if run.rows.empty:
            continue
        key = (run.game, run.method)
        if key not in groups:
            groups[key] = Group(run.game, run.method, variants={})
        groups[key].variants.setdefault(run.variant, []).append(run)
    return list(groups.values())


def _infer_manifest(root: Path) -> Manifest:
    """Describe a folder of ordinary runs as a sweep.

    Runs with equal settings are seeds of one variant. An algorithm's variants on a game are named
    like "nfsp", "nfsp (2)" and "nfsp (3)". Of two runs that also share a seed, the later counts.
    """
    entries: dict[tuple[str, str, int], RunEntry] = {}
    recipes: dict[tuple[str, str], list[object]] = defaultdict(list)  # by game and label
    for config_path in sorted(root.rglob(CONFIG)):
        folder = config_path.parent
        if not (folder / METRICS).exists():
            continue
        config = stored_config(read_config(config_path))
        recipe = {
            key: value for key, value in config.to_dict().items() if key not in _INCIDENTAL_KEYS
        }
        label = config.settings.recipe.label or config.algorithm
        known_recipes = recipes[config.game, label]
        if recipe not in known_recipes:
            known_recipes.append(recipe)
        number = known_recipes.index(recipe) + 1
        variant = label if number == 1 else f"{label} ({number})"
        if earlier := entries.get((config.game, variant, config.seed)):
            logger.warning(
                "%s is left out, as %s has its settings and its seed",
                root / earlier["folder"],
                folder,
            )
        entries[config.game, variant, config.seed] = RunEntry(
            game=config.game,
            variant=variant,
            seed=config.seed,
            source=None,
            folder=str(folder.relative_to(root)),
        )
    if not entries:
        raise InputError(f"{root} holds no sweep and no runs")
    return Manifest(
        format=FORMAT,
        metric=EXPLOITABILITY,
        threshold=DEFAULT_THRESHOLD,
        sizes={},
        runs=list(entries.values()),
        configs={},
    )


def _read_run(
    root: Path, game: str, variant: str, seed: int, folder: str, source: Sequence[str] | None
) -> Run:
    """Read one run. The arguments after `root` are the fields of its `RunEntry`."""
    path = root / folder
    status: Status = "finished" if (path / SUMMARY).exists() else "unfinished"
    note = ""
    rows = pd.DataFrame()
    try:
        if (path / ERROR_FILE).exists():
            status = "failed"
            note = read_text(path / ERROR_FILE, _MAX_BYTES).partition("\n")[0]
        elif (path / METRICS).exists():
            rows = _read_metrics(path / METRICS, finished=status == "finished")
        else:
            status = "not started"
    except InputError as error:
        status = "unreadable"
        note = str(error)
    return Run(
        game=game,
        variant=variant,
        seed=seed,
        folder=path,
        status=status,
        note=note,
        rows=rows,
        cold_variant=source[1] if source else None,
        recipe=_describe_recipe(path),
    )


def _describe_recipe(run: Path) -> str:
    try:
        config = stored_config(read_config(run / CONFIG))
    except InputError:  # it has not started, or it names an oracle that is not registered here
        return ""
    return f"{config.algorithm} ({config.settings.describe()})"


def _read_metrics(path: Path, *, finished: bool) -> pd.DataFrame:
    """Read and check a metrics.csv. An unfinished run may have no rows yet."""
    text = read_text(path, _MAX_BYTES)
    if not finished:
        text = text[: text.rfind("\n") + 1]  # the run may be in the middle of writing a line
        has_header_and_row = text.count("\n") >= 2
        if not has_header_and_row:
            return pd.DataFrame()
    try:
        rows = _parse_csv(text)
        is_unmeasured = EXPLOITABILITY in rows and rows[EXPLOITABILITY].isna().all()
        if is_unmeasured and APPROXIMATE not in rows and not rows.empty:
            if not finished:
                return pd.DataFrame()
            raise ValueError("it has no exploitability, as with evaluation: none")
        measures = [APPROXIMATE, _RESPONSE_EPISODES] if APPROXIMATE in rows else [EXPLOITABILITY]
        if measures[0] in rows:  # a costly evaluation may have been left out, but never the last
            is_last = finished & (rows.index == rows.index.max())
            rows = rows[rows[measures[0]].notna() | is_last]
        for column in _COUNTERS + measures:
            if column not in rows or rows.empty or not np.isfinite(rows[column]).all():
                raise ValueError(f"it should have a column {column}, with a number in each row")
    except ValueError as error:
        raise InputError(f"{path} is not as a run writes it: {str(error)[:100]}") from None
    if APPROXIMATE in rows:
        rows = rows.assign(**{EXPLOITABILITY: rows[APPROXIMATE]})
    return rows.sort_values("iteration")


def _parse_csv(text: str) -> pd.DataFrame:
    """Parse a table of numbers, which a spreadsheet may have saved. Other cells become NaN."""
    header = text.lstrip().partition("\n")[0]
    separator = max([",", ";", "\t"], key=header.count)
    if separator == ";":
        text = text.replace(",", ".")  # semicolons go with decimal commas
    cells = pd.read_csv(io.StringIO(text), sep=separator, skipinitialspace=True, index_col=False)
    cells = cells.rename(columns=lambda name: name.strip().lower()).dropna(how="all")
    return cells.apply(pd.to_numeric, errors="coerce").astype(float)
