"""Turning the objects that users give as policies into our own. Files are read by `storage.py`."""

import reprlib
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.factory import open_game, playable, with_states
from psro_nfsp.games.fingerprint import refuse_other_game
from psro_nfsp.games.game import Game
from psro_nfsp.games.names import parse_name, read_as_stored
from psro_nfsp.games.objects import game_name
from psro_nfsp.policies.adapters.foreign import (
    ForeignPolicy,
    OpenSpielTable,
    foreign_strategy,
)
from psro_nfsp.policies.bots.bot import own_game
from psro_nfsp.policies.bots.builtin import builtin_bot
from psro_nfsp.policies.bots.listing import bot_strategy
from psro_nfsp.policies.bots.names import is_builtin_bot, label_of
from psro_nfsp.policies.bots.poker import PokerBot
from psro_nfsp.policies.bots.users import bot_in_file, could_be_bot, users_bot
from psro_nfsp.policies.files.earlier_inputs import for_inputs_of
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Strategy, Table
from psro_nfsp.policies.tables.coverage import warn_of_missing_states
from psro_nfsp.policies.tables.growing_table import GrowingTable
from psro_nfsp.policies.tables.rows import check_row, plain_row, table_from_rows

_ACCEPTED = (
    'a run\'s result or folder, a policy file, "uniform", what load_policy returns, one of '
    "OpenSpiel's Python or C++ policies, a bot, a table {information state: "
    "{action id: probability}}, or a list with one such policy or table for each player"
)


def knows_its_game(source: object) -> bool:
    return isinstance(source, Policy) or _game_of(source) is not None


def convert_policy(source: object, game: str | Game | None) -> Policy:
    """`game` is needed unless the source knows its own. If both are there, they must agree."""
    if isinstance(source, Policy):
        return source if game is None else _in_game(source, game)
    _refuse_unknown_kind(source)
    game = game or _game_of(source)
    if game is None:
        raise InputError(f"a {type(source).__name__} does not say what game it is for: pass game=")
    opened = open_game(game) if isinstance(game, str) else game
    players = range(opened.num_players)
    named = opened.stored_in is None
    return _policy(opened, [convert_strategy(source, opened, each, named) for each in players])


def open_bot(name: str, game: str | Game | None) -> Policy:
    """The policy of `bot:NAME` or `FILE.py:name`. Such a file is run."""
    if not game:
        raise InputError(f"{name} needs a game: add --game GAME")
    opened = open_game(game) if isinstance(game, str) else game
    rules = playable(opened, named=opened.stored_in is None)
    find = builtin_bot if is_builtin_bot(name) else bot_in_file
    bot = find(name, rules.openspiel)
    if isinstance(bot, PokerBot):
        return Policy(opened, [bot] * opened.num_players)
    players = range(opened.num_players)
    return _policy(opened, [bot_strategy(bot, opened, rules, player) for player in players])


def _policy(game: Game, strategies: list[Strategy]) -> Policy:
    policy = Policy(game, strategies)
    return replace(policy, game=with_states(game)) if policy.bots else policy


def convert_strategy(source: object, game: Game, player: int, named: bool) -> Strategy:
    """One player's part of a source. A game's Python file is run only if it has been `named`."""
    _refuse_unknown_kind(source)
    if isinstance(source, list | tuple):
        if len(source) != game.num_players:
            raise InputError(
                f"a list should hold a table or a policy for each of {game.num_players} players, "
                f"but this one has {len(source)}"
            )
        source = source[player]

    if isinstance(source, Policy):
        refuse_other_game("the policy", source.game.fingerprint, game)
        return for_inputs_of(game, source).strategies[player]
    if _is_bot(source):
        rules = playable(game, named)
        bot = users_bot(label_of(source), source, rules.openspiel)
        return bot_strategy(bot, game, rules, player)
    if isinstance(source, ForeignPolicy):
        return foreign_strategy(source, game, player, named)
    assert isinstance(source, Mapping)
    try:
        return _from_table(source, game, player)
    except InputError as error:
        raise InputError(f"the table does not fit {game.name}: {error}") from None


def _is_bot(source: object) -> bool:
    """OpenSpiel's policies can be called too, but they are known to keep to information states."""
    is_policy = isinstance(source, ForeignPolicy) and not isinstance(source, type)
    return could_be_bot(source) and not is_policy


def _refuse_unknown_kind(source: object) -> None:
    parts = source if isinstance(source, list | tuple) and source else [source]
    for part in parts:
        if not (isinstance(part, ForeignPolicy | Mapping) or _is_bot(part)):
            raise InputError(f"{reprlib.repr(source)} is not a policy: give {_ACCEPTED}")


def _game_of(source: object) -> str | Game | None:
    for part in source if isinstance(source, list | tuple) else [source]:
        if isinstance(part, Policy):
            return part.game
        game = own_game(part)
        if game is not None:
            return game_name(game)
    return None


def _in_game(policy: Policy, game: str | Game) -> Policy:
    """The policy keeps the version of the inputs that its networks were trained on."""
    version = policy.game.encoder.version
    if isinstance(game, str):
        game = open_game(read_as_stored(game, policy.game.name), "auto", version)
    refuse_other_game("the policy", policy.game.fingerprint, game)
    if policy.bots:
        game = with_states(game)
    return replace(policy, game=game) if game.encoder.version == version else policy


def _from_table(table: Mapping[object, object], game: Game, player: int) -> Strategy:
    """The table may also have the other players' rows, as OpenSpiel's tables do."""
    rows = {}
    for key, row in table.items():
        if not isinstance(key, str):
            raise InputError(f"its keys should be information state strings, not {key!r}")
        try:
            rows[key] = plain_row(row)
        except ValueError as error:
            raise InputError(f"in the information state {key!r}, {error}") from None
    if not game.tree:
        partial = _partial_table(rows, game)
        warn_of_missing_states(partial, game, player)
        return partial

    trees = game.trees
    anyones_keys = {key for tree in trees for key in tree.infostates}
    is_registered = parse_name(game.name).path is None
    if rows and anyones_keys.isdisjoint(rows) and is_registered:
        by_other_keys = OpenSpielTable(rows, playable(game, named=False).openspiel)
        return foreign_strategy(by_other_keys, game, player, named=False)
    others_keys = anyones_keys.difference(trees[player].infostates)
    own_rows = {key: row for key, row in rows.items() if key not in others_keys}
    return Table(table_from_rows(trees[player], player, own_rows))


def _partial_table(rows: dict[str, dict[str, float]], game: Game) -> GrowingTable:
    """No table lists all of a large game. It plays uniformly in the states that it leaves out."""
    action_ids = {str(action): action for action in range(game.num_actions)}
    weights = np.zeros((len(rows), game.num_actions))
    for number, (key, row) in enumerate(rows.items()):
        check_row(row, action_ids, f"the information state {key!r}")
        for name in row.keys() & action_ids.keys():
            weights[number, action_ids[name]] = row[name]
    return GrowingTable(list(rows), weights)
