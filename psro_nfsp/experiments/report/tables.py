"""The report's tables. Each row is of one game and one method of evaluation."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from psro_nfsp.experiments.report.results import E, Group, Results, Run
from psro_nfsp.experiments.statistics import LEAST_PAIRS, LEVEL, compare, corrected, mean_interval

THRESHOLDS = 0.1, 0.05, 0.01
EARLY_SAMPLES = 10_000
_JUMP = 0.1

Row = dict[str, Any]


def _cells(results: Results) -> Iterator[tuple[Row, list[Run]]]:
    """The finished runs of each variant on each game."""
    for group in results.groups:
        for variant, runs in group.finished.items():
            yield _names(group) | {"variant": variant, "seeds": len(runs)}, runs


def _names(group: Group) -> Row:
    return {"game": group.game, "method": group.method}


def _interval(name: str, values: list[float]) -> Row:
    found = map(float, mean_interval(np.array(values)))
    return dict(zip((name, f"{name} low", f"{name} high"), found, strict=True))


def statuses(results: Results) -> pd.DataFrame:
    return pd.DataFrame(
        {"game": run.game, "variant": run.variant, "seed": run.seed, "status": run.status}
        | {"method": run.method if len(run.rows) else ""}
        | {column: run.last(column) for column in ("episodes", "samples", "wall_time", E)}
        | {"note": run.note}
        for run in results.runs
    )


def finals(results: Results) -> pd.DataFrame:
    return pd.DataFrame(
        names
        | dict(sorted(results.sizes.get(names["game"], {}).items(), reverse=True))
        | {"episodes": round(np.mean([run.last("episodes") for run in runs]))}
        | _interval("mean", [run.last(E) for run in runs])
        for names, runs in _cells(results)
    )


def thresholds(results: Results) -> pd.DataFrame:
    """A run that never got there counts as infinitely late, so a median can be too."""
    return pd.DataFrame(
        names
        | {"target": target}
        | {"reached": sum(run.first_at(target, "episodes") < math.inf for run in runs)}
        | {
            f"median {column}": np.median([run.first_at(target, column) for run in runs])
            for column in ("episodes", "samples", "wall_time")
        }
        for names, runs in _cells(results)
        for target in THRESHOLDS
    )


def jumps(curve: np.ndarray) -> tuple[float, float]:
    """The shares of evaluations that are over 10% away from the one before, and over 10% above."""
    steps, bound = np.diff(curve), _JUMP * curve[:-1]
    return (np.mean(abs(steps) > bound), np.mean(steps > bound)) if len(steps) else (np.nan, np.nan)


def stability(results: Results) -> pd.DataFrame:
    rows = []
    for names, runs in _cells(results):
        either, up = np.mean([jumps(run.rows[E].to_numpy()) for run in runs], axis=0)
        count = round(np.mean([len(run.rows) for run in runs]))
        rows.append(names | {"evaluations": count, "share that jump": either, "upwards": up})
    return pd.DataFrame(rows)


def costs(results: Results) -> pd.DataFrame:
    rows = []
    for names, runs in _cells(results):
        phases = sorted({name for run in runs for name in run.rows if name.startswith("seconds/")})
        columns = {
            "wall seconds": "wall_time",
            "peak MB": "cost/peak_megabytes",
            "forward passes": "cost/forward_passes",
        } | {f"{name.removeprefix('seconds/')} s": name for name in phases}
        rows.append(names | {k: np.mean([r.last(v) for r in runs]) for k, v in columns.items()})
    return pd.DataFrame(rows)


def _mean_over_run(run: Run) -> float:
    """The area under the curve, over its length in episodes, or in iterations if it has none."""
    x = run.rows["episodes" if run.last("episodes") else "iteration"]
    return float(np.trapezoid(run.rows[E], x) / x.iloc[-1]) if x.iloc[-1] else run.last(E)


def comparisons(results: Results) -> pd.DataFrame:
    metrics: dict[str, Callable[[Run], float]] = {
        "mean_exploitability": _mean_over_run,
        "episodes_to_target": lambda run: run.first_at(results.threshold, "episodes"),
        "seconds_to_target": lambda run: run.first_at(results.threshold, "wall_time"),
    }
    measure = metrics.get(results.metric, lambda run: run.last(results.metric))
    rows = []
    for group in results.groups:
        values = {v: {run.seed: measure(run) for run in runs} for v, runs in group.finished.items()}
        for a, b in itertools.combinations(values, 2):
            found, means = (
                compare(values[a], values[b]),
                [np.mean([*values[v].values()]) for v in (a, b)],
            )
            notes = ["some runs never reached the target, so means are not tested"] * (
                math.inf in means
            )
            if min(len(values[a]), len(values[b])) < 2:
                notes.append("Welch's test needs 2 seeds a side")
            elif math.isnan(found.welch_p) and not notes:
                notes.append("neither varies with the seed")
            if found.least_permutation_p > LEVEL:
                notes.append(
                    f"too few seeds: with {found.pairs} pairs the permutation test cannot reach "
                    f"{LEVEL}, which takes {LEAST_PAIRS}"
                )
            rows.append(
                _names(group)
                | {"a": a, "b": b, "mean a": means[0], "mean b": means[1]}
                | {"Cohen's d": found.cohens_d, "Cliff's delta": found.cliffs_delta}
                | {"Welch t": found.welch_t, "Welch p": found.welch_p, "Welch p corrected": 0.0}
                | {"permutation p": found.permutation_p, "permutation p corrected": 0.0}
                | {"note": "; ".join(notes)}
            )
    table = pd.DataFrame(rows)
    for test in ("Welch p", "permutation p") if rows else ():
        table[f"{test} corrected"] = table.groupby("method")[test].transform(corrected)
    return table


def _early(run: Run) -> tuple[float, float]:
    """The samples and the figure at the first evaluation after EARLY_SAMPLES."""
    rows = run.rows[run.rows["samples"] >= EARLY_SAMPLES]
    return (rows["samples"].iloc[0], rows[E].iloc[0]) if len(rows) else (math.nan, math.nan)


def warm_starts(results: Results) -> pd.DataFrame:
    """A gain is the cold run's exploitability less the warm run's, seed by seed."""
    rows = []
    for group in results.groups:
        for variant, runs in group.finished.items():
            colds = {run.seed: run for run in group.finished.get(runs[0].cold or "", [])}
            if pairs := [(colds[run.seed], run) for run in runs if run.seed in colds]:
                rows.append(
                    _names(group)
                    | {"variant": variant, "against": runs[0].cold, "seeds": len(pairs)}
                    | {"early samples": np.mean([_early(warm)[0] for _, warm in pairs])}
                    | _interval("early gain", [_early(c)[1] - _early(w)[1] for c, w in pairs])
                    | _interval("final gain", [c.last(E) - w.last(E) for c, w in pairs])
                )
    return pd.DataFrame(rows)
