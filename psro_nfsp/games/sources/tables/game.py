"""A table as a game, in which the players move in turn and see nothing."""

import re
from pathlib import Path

import numpy as np
import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.names import GameName
from psro_nfsp.games.sources.gambit.game import TreeGame
from psro_nfsp.games.sources.gambit.nfg import strategic_tree
from psro_nfsp.games.sources.gambit.tree import MAX_NODES
from psro_nfsp.games.sources.tables.options import TableOptions
from psro_nfsp.games.sources.tables.reading import read_table

_FLAG = re.compile(r"--(?P<name>labels|columns|decimal|total|symmetric)( (?P<value>[\w,]*\w))?")


def load_table_game(name: GameName, path: Path) -> pyspiel.Game:
    """The game's parameters are the flags with which `analyse` reads a file."""
    try:
        table = read_table([path], TableOptions.read(dict(name.parameters)))
    except InputError as error:
        raise InputError(_FLAG.sub(_as_parameter, str(error))) from None
    if not table.is_played.all():
        cell = np.argwhere(~table.is_played)[0]
        players = " against ".join(labels[k] for labels, k in zip(table.labels, cell, strict=True))
        raise InputError(f"{path} cannot be played, as it has no payoff for {players}")
    if table.is_played.size > MAX_NODES:
        raise InputError(f"{path} has more than the limit of {MAX_NODES:,} cells for a game")

    # In Gambit's order, the first player's strategy changes fastest.
    by_profile = table.payoffs.T.reshape(-1, len(table.labels))
    root = strategic_tree(table.labels, list(map(tuple, by_profile.tolist())))
    return TreeGame(root, name.anywhere())


def _as_parameter(flag: re.Match[str]) -> str:
    value = flag["value"] if flag["name"] != "symmetric" else "true"
    if not value:
        return f"the parameter {flag['name']}"
    rest = f" {flag['value']}" if flag["name"] == "symmetric" and flag["value"] else ""
    return f"the parameter {flag['name']}={value.replace(',', ' ')}{rest}"
