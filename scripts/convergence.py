"""Train the eight benchmark configs on five seeds, then print the table of docs/results.md.

    python scripts/convergence.py runs/convergence docs/convergence.png

Runs go one after another, as they are timed. Run again, this skips those that have finished.
"""

import csv
import json
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import psutil
from matplotlib.figure import Figure

CONFIGS = Path(__file__).parents[1] / "configs"
TARGETS = {"kuhn": 0.01, "leduc": 0.05, "liars-dice": 0.1, "dark-hex": 0.1}
TITLES = {"kuhn": "Kuhn", "leduc": "Leduc", "liars-dice": "Liar's Dice", "dark-hex": "Dark Hex 2x2"}
COLOURS = {"nfsp": "tab:blue", "psro": "tab:orange"}
SEEDS = range(5)

Run = dict[str, Any]


def memory(driver: psutil.Process) -> int:
    """The bytes that a process and its descendants hold, counting shared pages once."""
    try:
        return sum(p.memory_full_info().pss for p in [driver, *driver.children(recursive=True)])
    except psutil.Error:
        return 0


def measure(config: str, seed: int, root: Path) -> Run:
    folder = root / f"{config}-{seed}"
    if not (folder / "memory.json").exists():
        shutil.rmtree(folder, ignore_errors=True)  # resumed, its times would hold two start-ups
        command = ["train", CONFIGS / f"{config}.yaml", "--seed", seed, "--out", folder]
        driver = subprocess.Popen([sys.executable, "-m", "psro_nfsp", *map(str, command)])
        held, due = [], 0.0
        while driver.poll() is None:
            if time.monotonic() > due:
                held.append(memory(psutil.Process(driver.pid)))
                due = time.monotonic() + 4
            time.sleep(0.1)
        if driver.returncode:
            sys.exit(driver.returncode)
        (folder / "memory.json").write_text(json.dumps(held))
    with (folder / "metrics.csv").open() as file:
        rows = [{k: float(v) for k, v in row.items() if v} for row in csv.DictReader(file)]
    return {"rows": rows, "memory": max(json.loads((folder / "memory.json").read_text()))}


def spread(values: list[float], form: str) -> str:
    return f"{statistics.median(values):{form}} ({min(values):{form}} to {max(values):{form}})"


def table_row(game: str, algorithm: str, runs: list[Run]) -> str:
    target, last = TARGETS[game], [run["rows"][-1] for run in runs]
    hits = [next((r for r in run["rows"] if r["exploitability"] <= target), None) for run in runs]
    reached = [hit for hit in hits if hit]
    cells = [TITLES[game], algorithm.upper(), str(target), f"{len(reached)} of {len(runs)}"]
    cells += [spread([hit["episodes"] / 1e3 for hit in reached], ",.0f") if reached else "-"]
    cells += [spread([hit["wall_time"] for hit in reached], ".0f") if reached else "-"]
    cells += [spread([row["exploitability"] for row in last], ".2g")]
    cells += [f"{statistics.median(row['wall_time'] for row in last):.0f}"]
    cells += [f"{max(run['memory'] for run in runs) / 1e9:.1f}"]
    return f"| {' | '.join(cells)} |"


def plot(results: dict[tuple[str, str], list[Run]], path: Path) -> None:
    figure = Figure(figsize=(12, 3.2), layout="constrained")
    panels = dict(zip(TARGETS, figure.subplots(1, len(TARGETS)), strict=True))
    for (game, algorithm), runs in results.items():
        for seed, run in enumerate(runs):
            points = [(row["episodes"], row["exploitability"]) for row in run["rows"][1:]]
            style = {"color": COLOURS[algorithm], "linewidth": 0.8, "alpha": 0.7}
            label = algorithm.upper() if seed == 0 else None
            panels[game].loglog(*zip(*points, strict=True), label=label, **style)
    for game, panel in panels.items():
        panel.axhline(TARGETS[game], color="0.4", linestyle=":", label="target")
        panel.set(
            title=TITLES[game], xlabel="episodes", ylim=(max(panel.get_ylim()[0], 1e-6), None)
        )
    panels["kuhn"].set_ylabel("exact exploitability")
    panels["kuhn"].legend()
    figure.savefig(path, dpi=110)


def main(root: Path, picture: Path) -> None:
    results = {
        (game, algorithm): [measure(f"{game}-{algorithm}", seed, root) for seed in SEEDS]
        for game in TARGETS
        for algorithm in COLOURS
    }
    for cell, runs in results.items():
        print(table_row(*cell, runs))
    plot(results, picture)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
