"""The `psro-nfsp` command. Each subcommand imports what it needs, which keeps `--help` quick."""

import gc
import logging
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import psro_nfsp
from psro_nfsp.algorithms.registry import ALGORITHMS
from psro_nfsp.cli import output, policy_commands
from psro_nfsp.cli.options import (
    Address,
    Episodes,
    Game,
    Iterations,
    Json,
    Settings,
    Target,
    Workers,
    option,
)
from psro_nfsp.common.errors import InputError, RunError

app = typer.Typer(
    help="Train strategies for imperfect-information games by PSRO and NFSP.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _keys(settings: list[str] | None, **flags: str | None) -> dict[str, Any]:
    from psro_nfsp.common.settings import merge
    from psro_nfsp.runs.config_file import parse_setting

    keys = {name: value for name, value in flags.items() if value is not None}
    for setting in settings or []:
        keys = merge(keys, parse_setting(setting))
    return keys


@app.command()
def train(
    config: Annotated[Path | None, typer.Argument(metavar="[CONFIG.yaml]")] = None,
    algorithm: Annotated[str | None, option("NAME", f"One of {', '.join(ALGORITHMS)}.")] = None,
    game: Game = None,
    seed: Annotated[str | None, option("N", "One seed gives one result.")] = None,
    episodes: Episodes = None,
    iterations: Iterations = None,
    target: Target = None,
    workers: Workers = None,
    address: Address = None,
    out: Annotated[Path | None, option("RUN", "A new folder; by default under runs/.")] = None,
    settings: Settings = None,
) -> None:
    """Train a policy. Flags override the config file, and --set overrides both."""
    from psro_nfsp.common.settings import merge
    from psro_nfsp.runs.config_file import read_config

    limits = {"episodes": episodes, "iterations": iterations, "target": target}
    keys = _keys(
        settings,
        algorithm=algorithm,
        game=game,
        seed=seed,
        workers=workers,
        address=address,
        **limits,
    )
    output.result(psro_nfsp.train(merge(read_config(config) if config else {}, keys), out=out))


@app.command()
def resume(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")],
    game: Game = None,
    episodes: Episodes = None,
    iterations: Iterations = None,
    target: Target = None,
    workers: Workers = None,
    address: Address = None,
    settings: Settings = None,
) -> None:
    """Continue a run, or extend it. Budgets count from the run's start."""
    from psro_nfsp.runs.training import resume_with

    limits = {"episodes": episodes, "iterations": iterations, "target": target}
    output.result(
        resume_with(run, _keys(settings, game=game, workers=workers, address=address, **limits))
    )


@app.command()
def games() -> None:
    """List our games and OpenSpiel's, with their parameters."""
    from psro_nfsp.games.loader import game_types

    output.games(game_types())


@app.command()
def check(game: Annotated[str, typer.Argument(metavar="GAME")]) -> None:
    """Print a game's size, and find its faults."""
    from psro_nfsp.games.checking import checker as checking

    output.check_report(report := checking.check(game))
    if report.faults:
        raise InputError(f"{game} has faults: {', '.join(fault.kind for fault in report.faults)}")


@app.command()
def sweep(
    file: Annotated[Path, typer.Argument(metavar="SWEEP.yaml")],
    out: Annotated[Path, option("DIR", "A new folder, or that of the sweep to continue.")],
    workers: Annotated[
        str | None, option("N", "Runs at once; 0 runs them in turn, without Ray.")
    ] = None,
    address: Address = None,
) -> None:
    """Run games x variants x seeds. Run it again to finish what is left."""
    from psro_nfsp.experiments.sweep import sweep

    if errors := sweep(file, out, workers, address):
        lines = (f"\n  {name}: {error.splitlines()[0]}" for name, error in errors.items())
        raise RunError(f"the sweep has ended, but these runs failed:{''.join(lines)}")
    print(f"All runs have finished. Next: psro-nfsp report {shlex.quote(str(out))}")


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A sweep, or a folder of runs.")],
) -> None:
    """Write a page that compares the runs, with its figures and tables, in DIR/report."""
    from psro_nfsp.experiments.report.sections import report

    print(report(folder))


@app.command()
def bench(
    only: Annotated[
        list[str] | None, option("NAME", "Run only this benchmark; may be repeated.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Measure our speed beside other libraries'. All the benchmarks take about 15 minutes."""
    from psro_nfsp.benchmarks.suite import run_benchmarks

    output.comparisons(run_benchmarks(only or []), as_json)


app.add_typer(policy_commands.app)


def main() -> None:
    logger = logging.getLogger("psro_nfsp")
    logger.addHandler(output.LogHandler())
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        # Typer would turn an interruption into status 130; ours are 0, 1 and 2.
        app(prog_name="psro-nfsp")
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except SystemExit as stop:
        sys.exit(1 if stop.code == 130 else stop.code)
    finally:
        gc.freeze()  # collecting the libraries' objects at exit takes half a second
