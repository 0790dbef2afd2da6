"""The `psro-nfsp` command. Each subcommand imports what it needs, which keeps `--help` quick."""

import logging
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import psro_nfsp
from psro_nfsp.algorithms.names import ALGORITHMS
from psro_nfsp.cli import printing
from psro_nfsp.errors import InputError, RunError

app = typer.Typer(
    help="Train strategies for imperfect-information games by PSRO and NFSP.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _option(metavar: str, help: str) -> Any:
    """Numbers are taken as text, so that the config reads 1e7 in a flag as it does in a file."""
    return typer.Option(metavar=metavar, help=help, show_default=False)


Game = Annotated[
    str | None,
    typer.Option("--game", metavar="GAME", help="A game string, or a .py, .efg or .nfg file."),
]
Episodes = Annotated[str | None, _option("N", "Sample at most this many, payoffs included.")]
Iterations = Annotated[str | None, _option("N", "Stop after this many.")]
Target = Annotated[str | None, _option("E", "Stop early at this exploitability.")]
Workers = Annotated[
    str | None, _option("N", "Rollout workers; 0 runs in one process, without Ray.")
]
Address = Annotated[str | None, _option("HOST:PORT", "A Ray cluster to join, or 'auto'.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set a dotted config key.")
]
Policy = Annotated[
    str, typer.Argument(metavar="POLICY", help="A run folder, a policy file, or 'uniform'.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, for scripts.")]


def _keys(settings: list[str] | None, **flags: str | None) -> dict[str, Any]:
    from psro_nfsp.runs.config_file import parse_setting
    from psro_nfsp.settings import merge

    keys = {name: value for name, value in flags.items() if value is not None}
    for setting in settings or []:
        keys = merge(keys, parse_setting(setting))
    return keys


@app.command()
def train(
    config: Annotated[Path | None, typer.Argument(metavar="[CONFIG.yaml]")] = None,
    algorithm: Annotated[str | None, _option("NAME", f"One of {', '.join(ALGORITHMS)}.")] = None,
    game: Game = None,
    seed: Annotated[str | None, _option("N", "One seed gives one result.")] = None,
    episodes: Episodes = None,
    iterations: Iterations = None,
    target: Target = None,
    workers: Workers = None,
    address: Address = None,
    out: Annotated[Path | None, _option("RUN", "A new folder; by default under runs/.")] = None,
    settings: Settings = None,
) -> None:
    """Train a policy. Flags override the config file, and --set overrides both."""
    from psro_nfsp.runs.config_file import read_config
    from psro_nfsp.settings import merge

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
    printing.result(psro_nfsp.train(merge(read_config(config) if config else {}, keys), out=out))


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
    printing.result(
        resume_with(run, _keys(settings, game=game, workers=workers, address=address, **limits))
    )


@app.command("eval")
def evaluate(
    policy: Policy,
    game: Game = None,
    approximate: Annotated[
        bool, typer.Option("--approximate", help="Train responses, for a lower bound.")
    ] = False,
    episodes: Annotated[str | None, _option("N", "In which each response learns.")] = None,
    seed: Annotated[str, _option("N", "Of the approximate figure.")] = "0",
    as_json: Json = False,
) -> None:
    """Print a policy's exploitability and each player's value."""
    found = psro_nfsp.evaluate(policy, game, approximate=approximate, episodes=episodes, seed=seed)
    printing.evaluation(found, as_json)


@app.command()
def show(
    policy: Policy,
    game: Game = None,
    match: Annotated[str, _option("TEXT", "Only information states that contain this.")] = "",
) -> None:
    """Print a policy as a table of action probabilities."""
    printing.strategy(psro_nfsp.load_policy(policy, game), match)


@app.command()
def games() -> None:
    """List our games and OpenSpiel's, with their parameters."""
    from psro_nfsp.games.loading import game_types

    printing.games(game_types())


@app.command()
def check(game: Annotated[str, typer.Argument(metavar="GAME")]) -> None:
    """Print a game's size, and find its faults."""
    from psro_nfsp.games import checking

    printing.check_report(report := checking.check(game))
    if report.faults:
        raise InputError(f"{game} has faults: {', '.join(fault.kind for fault in report.faults)}")


@app.command()
def bench(
    only: Annotated[
        list[str] | None, _option("NAME", "Run only this benchmark; may be repeated.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Measure our speed beside other libraries'. All the benchmarks take about 20 minutes."""
    from psro_nfsp.experiments.bench import run_benchmarks

    printing.comparisons(run_benchmarks(only or []), as_json)


def main() -> None:
    logger = logging.getLogger("psro_nfsp")
    logger.addHandler(printing.LogHandler())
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
