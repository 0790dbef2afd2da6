"""The public function `analyse`."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import user_path
from psro_nfsp.common.settings import Natural, read_number
from psro_nfsp.evaluation.analysis.analysis import analyse_table
from psro_nfsp.evaluation.analysis.playing import play_table
from psro_nfsp.evaluation.analysis.result import Analysis
from psro_nfsp.evaluation.tournament import Episodes, check_entrants
from psro_nfsp.experiments.analysis.population import population_table
from psro_nfsp.games.objects import GameLike
from psro_nfsp.games.sources.tables.options import TableOptions
from psro_nfsp.games.sources.tables.reading import read_table
from psro_nfsp.games.sources.tables.sheet import SUFFIXES, WORKBOOK_SUFFIXES
from psro_nfsp.games.sources.tables.table import Table
from psro_nfsp.policies.files.entrants import open_entrants, with_labels, with_snapshots
from psro_nfsp.policies.files.storage import optional_name

PAGE_FILES = "index.html", "analysis.json"


def analyse(
    source: object,
    game: GameLike | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    episodes: float | str | None = None,
    seed: float | str = 0,
    network: str | None = None,
    symmetric: bool | None = None,
    labels: str | None = None,
    columns: str | None = None,
    decimal: str | None = None,
    total: float | str | None = None,
) -> Analysis:
    """Find the equilibria of a payoff table, and rank its strategies.

    `source` is a CSV file or a list of two, a run with populations, a run's folder of snapshots,
    or a list or dictionary of whatever `load_policy` takes. `out` is a folder for a page, JSON
    and CSV. The arguments from `symmetric` on say how to read a file that is ambiguous.
    """
    episodes_per_seating = None if episodes is None else read_number("episodes", episodes, Episodes)
    seed_number = read_number("seed", seed, Natural)
    for_files = {"labels": labels, "columns": columns, "decimal": decimal, "total": total}
    options = TableOptions.read(for_files | {"symmetric": symmetric})
    folder = None if out is None else _free_folder(user_path(out))

    sources = source if isinstance(source, list | tuple | Mapping) else [source]
    if files := _table_files(sources):
        _refuse_unused({"game": game, "episodes": episodes, "network": network}, "policies")
        table = read_table(files, options)
    else:
        _refuse_unused(for_files, "CSV files")
        table = _play(
            sources, optional_name(game), network, symmetric, episodes_per_seating, seed_number
        )

    analysis = analyse_table(table, seed_number)
    if folder:
        from psro_nfsp.experiments.analysis.page import write_page

        write_page(analysis, folder)
    return analysis


def _table_files(sources: Sequence[object] | Mapping[str, object]) -> list[Path]:
    if isinstance(sources, Mapping):
        return []
    paths = [user_path(each) for each in sources if isinstance(each, str | os.PathLike)]
    endings = *SUFFIXES, ".txt", *WORKBOOK_SUFFIXES
    files = [path for path in paths if path.suffix.lower() in endings and not path.is_dir()]
    if files and len(files) < len(sources):
        raise InputError(f"{files[0]} is a table, which cannot be analysed together with policies")
    return files


def _refuse_unused(arguments: Mapping[str, object], meant_for: str) -> None:
    for name, value in arguments.items():
        if value is not None:
            raise InputError(f"--{name} is only for {meant_for}")


def _free_folder(folder: Path) -> Path:
    """An earlier analysis is replaced, but nothing else is."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, but --out takes a folder")
    is_analysis = all((folder / name).exists() for name in PAGE_FILES)
    if folder.is_dir() and not is_analysis and any(folder.iterdir()):
        raise InputError(f"{folder} holds other files: choose a new folder for --out")
    return folder


def _play(
    sources: Sequence[object] | Mapping[str, object],
    game: str | None,
    network: str | None,
    symmetric: bool | None,
    episodes: int | None,
    seed: int,
) -> Table:
    if isinstance(sources, Mapping):
        by_label = {str(name): source for name, source in sources.items()}
    else:
        by_label = with_labels(with_snapshots(sources))
    if len(by_label) == 1:
        [run] = by_label.values()
        return population_table(run, game, network, episodes, seed)

    entrants = open_entrants(by_label, game, network=network)
    played = check_entrants(list(entrants), list(entrants.values()))
    if played.num_players < 2 or (symmetric and played.num_players > 2):
        needed = "two players for --symmetric" if symmetric else "at least two players"
        raise InputError(f"a table needs {needed}, and {played.name} has {played.num_players}")
    is_round_robin = played.is_two_player_constant_sum if symmetric is None else symmetric
    labels = [list(entrants)] * played.num_players
    return play_table(labels, list(entrants.values()), is_round_robin, episodes, seed)
