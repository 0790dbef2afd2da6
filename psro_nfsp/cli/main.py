"""The `psro-nfsp` command: its entry point, and the subcommands that take no trained policy.

Each subcommand imports what it needs when it runs, which keeps `--help` quick. Its docstring is
its help text.
"""

import gc
import logging
import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import psro_nfsp
from psro_nfsp.algorithms.registry import ALGORITHMS
from psro_nfsp.cli import analysis, options, output, policy_commands
from psro_nfsp.cli.options import option
from psro_nfsp.common.activity import announcing_activities
from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.common.files import user_path
from psro_nfsp.common.spelling import respell

# The command exits with 0 or with one of these.
_FAILED = 1
_BAD_INPUT = 2

_TYPER_INTERRUPTED = 130  # the status into which Typer turns an interruption

app = typer.Typer(
    help="Train strategies for imperfect-information games by PSRO and NFSP.",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(is_asked_for: bool) -> None:
    if is_asked_for:
        print(f"psro-nfsp {psro_nfsp.__version__}")
        raise typer.Exit


@app.callback()
def _shared_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version and exit.")
    ] = False,
) -> None:
    """Declare the options that come before a command."""


def _config_keys(settings: list[str] | None, **flags: str | None) -> dict[str, object]:
    """Return the config keys that the given flags set, with each --set laid over them."""
    from psro_nfsp.common.settings import merge
    from psro_nfsp.runs.configuration.files import parse_setting

    keys: dict[str, object] = {name: value for name, value in flags.items() if value is not None}
    for setting in settings or []:
        keys = merge(keys, parse_setting(setting))
    return keys


@app.command()
def train(
    config: Annotated[Path | None, typer.Argument(metavar="[CONFIG.yaml]")] = None,
    algorithm: Annotated[str | None, option("NAME", f"One of {', '.join(ALGORITHMS)}.")] = None,
    recipe: Annotated[
        str | None, option("NAME", "One of the algorithm's recipes, which --dry-run lists.")
    ] = None,
    game: options.Game = None,
    network: Annotated[str | None, option("NAME", "mlp, cnn, or FILE.py:Class.")] = None,
    seed: Annotated[str | None, option("N", "One seed gives one result.")] = None,
    episodes: options.Episodes = None,
    samples: options.Samples = None,
    iterations: options.Iterations = None,
    minutes: options.Minutes = None,
    target: options.Target = None,
    workers: options.Workers = None,
    address: options.Address = None,
    out: Annotated[Path | None, option("RUN", "A new folder; by default under runs/.")] = None,
    settings: options.Settings = None,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Only print each setting with its reason, and the cost."),
    ] = False,
) -> None:
    """Train a policy. Flags override the config file, and --set overrides both."""
    from psro_nfsp.common.settings import merge, standard_keys
    from psro_nfsp.runs.api import read_run_config
    from psro_nfsp.runs.configuration.config import RunConfig

    from_flags = _config_keys(
        settings,
        algorithm=algorithm,
        recipe=recipe,
        game=game,
        network=network,
        seed=seed,
        workers=workers,
        address=address,
        episodes=episodes,
        samples=samples,
        iterations=iterations,
        minutes=minutes,
        target=target,
    )
    from_file = read_run_config(config) if config else {}
    keys = merge(from_file, standard_keys(RunConfig, from_flags))
    if dry_run:
        psro_nfsp.train(keys, out=out, dry_run=True)
    else:
        output.print_run_result(psro_nfsp.train(keys, out=out))


@app.command()
def resume(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder.")],
    game: options.Game = None,
    network: options.Network = None,
    bot: Annotated[
        list[str] | None, option("FILE.py:name", "Each bot of yours that the run has no copy of.")
    ] = None,
    episodes: options.Episodes = None,
    samples: options.Samples = None,
    iterations: options.Iterations = None,
    minutes: options.Minutes = None,
    target: options.Target = None,
    workers: options.Workers = None,
    address: options.Address = None,
    settings: options.Settings = None,
) -> None:
    """Continue a run, or extend it. Budgets count from the run's start, but --minutes from now."""
    from psro_nfsp.runs.api import resume_with

    changes = _config_keys(
        settings,
        game=game,
        network=network,
        workers=workers,
        address=address,
        episodes=episodes,
        samples=samples,
        iterations=iterations,
        minutes=minutes,
        target=target,
    )
    output.print_run_result(resume_with(run, changes, bots=bot or ()))


@app.command()
def respond(
    policies: options.Policies,
    out: Annotated[Path | None, option("RUN", "A new folder; by default under runs/.")] = None,
    exact: Annotated[
        bool | None,
        typer.Option(
            "--exact/--learned",
            help="By default it is exact if that is affordable and you give no budget.",
            show_default=False,
        ),
    ] = None,
    game: options.Game = None,
    network: options.Network = None,
    seed: Annotated[str | None, option("N", "One seed gives one result.")] = None,
    episodes: options.Episodes = None,
    samples: options.Samples = None,
    iterations: options.Iterations = None,
    minutes: options.Minutes = None,
    workers: options.Workers = None,
    address: options.Address = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """Find a best response to these policies, say what it wins and where, and save it as a run."""
    from psro_nfsp.cli.responses import print_response

    keys = _config_keys(
        settings,
        seed=seed,
        workers=workers,
        address=address,
        episodes=episodes,
        samples=samples,
        iterations=iterations,
        minutes=minutes,
    )
    own_keys: dict[str, Any] = {"game": game, "network": network} | keys
    print_response(psro_nfsp.respond(policies, out=out, exact=exact, **own_keys), as_json=as_json)


@app.command()
def games() -> None:
    """List our games and those of OpenSpiel's that train, with their parameters."""
    from psro_nfsp.games.loader import game_types

    output.print_games(game_types())


@app.command()
def check(game: Annotated[str, typer.Argument(metavar="GAME")]) -> None:
    """Print a game's size, find its faults, and recommend a command."""
    from psro_nfsp.cli.advice import recommendation
    from psro_nfsp.games.checking import checker

    report = checker.check(game)
    output.print_check_report(report)
    if report.faults:
        kinds = ", ".join(fault.kind for fault in report.faults)
        raise InputError(f"{game} has faults: {kinds}")
    print(f"\n{recommendation(game)}")


@app.command()
def sweep(
    file: Annotated[Path, typer.Argument(metavar="SWEEP.yaml")],
    out: Annotated[Path, option("DIR", "A new folder, or that of the sweep to continue.")],
    workers: Annotated[
        str | None, option("N", "Runs at once; 0 runs them in turn, without Ray.")
    ] = None,
    address: options.Address = None,
) -> None:
    """Run games x variants x seeds. Run it again to finish what is left."""
    from psro_nfsp.experiments.sweep import sweep

    errors = sweep(file, out, workers, address).errors
    if errors:
        lines = ["the sweep has ended, but these runs failed:"]
        for name, error in errors.items():
            lines.append(f"  {name}: {error.splitlines()[0]}")
        raise RunError("\n".join(lines))
    print(f"All runs have finished. Next: psro-nfsp report {shlex.quote(str(user_path(out)))}")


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
    as_json: options.Json = False,
) -> None:
    """Measure our speed beside other libraries'. All the benchmarks take over an hour."""
    from psro_nfsp.benchmarks.suite import BENCHMARKS, run_benchmarks

    names = [respell(name, BENCHMARKS) for name in only or []]
    output.print_comparisons(run_benchmarks(names), as_json=as_json)


app.add_typer(policy_commands.app)
app.add_typer(analysis.app)


class _LogHandler(logging.Handler):
    """Prints log messages on standard error, which keeps standard output for results."""

    def emit(self, record: logging.LogRecord) -> None:
        prefix = "warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def main() -> None:
    """Run the command line. An error with a known cause becomes one message and an exit status."""
    logger = logging.getLogger("psro_nfsp")
    logger.addHandler(_LogHandler())
    logger.setLevel(logging.INFO)
    logger.propagate = False
    try:
        with announcing_activities():
            app(prog_name="psro-nfsp")
    except (InputError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT if isinstance(error, InputError) else _FAILED)
    except SystemExit as stop:
        sys.exit(_FAILED if stop.code == _TYPER_INTERRUPTED else stop.code)
    finally:
        gc.freeze()  # collecting the libraries' objects at exit takes half a second
