"""The strategic form, as a tree in which the players move in turn and see nothing.

After the header come the strategies, as counts or as lists of names. Then comes one entry for each
profile, the first player's strategy changing fastest: either every player's payoff, or the number
of an outcome from a list before them.
"""

import itertools
import math
import operator

from psro_nfsp.games.sources.gambit.tokens import Tokens
from psro_nfsp.games.sources.gambit.tree import (
    MAX_NODES,
    Infoset,
    Node,
    Payoffs,
    counted,
    read_header,
)


def read_nfg(tokens: Tokens) -> Node:
    tokens.word("1")
    players = read_header(tokens)
    strategies = _strategies(tokens, players)
    tokens.optional_string()  # the comment
    profiles = math.prod(map(len, strategies))
    if tokens.next == "{":
        payoffs = _by_outcomes(tokens, players, profiles)
    else:
        payoffs = [
            tuple(tokens.number("a payoff") for _ in range(players)) for _ in range(profiles)
        ]
    if extra := tokens.take():
        raise tokens.unexpected(extra, f"the end of the file after {profiles} profiles")

    # Join the nodes level by level. The last player's strategy changes slowest, so it comes first.
    level = [Node(None, entry) for entry in payoffs]
    for player in reversed(range(players)):
        infoset = Infoset(player, "1", strategies[player])
        stride = len(level) // len(infoset.actions)
        level = [Node(infoset, (0.0,) * players, level[k::stride]) for k in range(stride)]
    return level[0]


def _strategies(tokens: Tokens, players: int) -> list[list[str]]:
    given = [
        [tokens.string("a strategy's name") for _ in tokens.items()]
        if tokens.next == "{"
        else tokens.integer("a number of strategies")
        for _ in tokens.items()
    ]
    counts = [entry if isinstance(entry, int) else len(entry) for entry in given]
    if len(counts) != players or min(counts) < 1:
        raise tokens.error(f"each of the {players} players needs at least one strategy")
    if 1 + sum(itertools.accumulate(counts, operator.mul)) > MAX_NODES:
        raise tokens.error(f"the game has more than the limit of {MAX_NODES:,} nodes")
    return [[""] * entry if isinstance(entry, int) else entry for entry in given]


def _by_outcomes(tokens: Tokens, players: int, profiles: int) -> list[Payoffs]:
    outcomes = [(0.0,) * players]
    for _ in tokens.items():
        tokens.word("{")
        tokens.optional_string()
        payoffs = []
        while tokens.next != "}":
            payoffs.append(tokens.number("a payoff"))
        tokens.take()
        outcomes.append(counted(tokens, payoffs, players))
    chosen = []
    for _ in range(profiles):
        if (number := tokens.integer("an outcome's number")) >= len(outcomes):
            raise tokens.error(f"there is no outcome {number}: the list has {len(outcomes) - 1}")
        chosen.append(outcomes[number])
    return chosen
