"""Reading Gambit's strategic form, as a tree in which the players move in turn and see nothing.

After the header come the strategies, as counts or as lists of names. Then comes one entry for each
strategy profile, with the first player's strategy changing fastest. An entry is either every
player's payoff, or the number of an outcome from a list that precedes the entries.
"""

import itertools
import math
import operator

from psro_nfsp.games.sources.gambit.syntax import checked_payoffs, read_header
from psro_nfsp.games.sources.gambit.tokens import Tokens
from psro_nfsp.games.sources.gambit.tree import MAX_NODES, Infoset, Node, Payoffs, zero_payoffs


def read_nfg(tokens: Tokens) -> Node:
    """Read all that follows the keyword NFG, and return the root of the tree."""
    tokens.take_keyword("1")  # the format's version
    num_players = read_header(tokens)
    strategies = _read_strategies(tokens, num_players)
    tokens.take_optional_string()  # the comment

    num_profiles = math.prod(len(names) for names in strategies)
    if tokens.upcoming == "{":
        outcomes = _read_outcomes(tokens, num_players)
        payoffs = [_read_outcome_entry(tokens, outcomes) for _ in range(num_profiles)]
    else:
        payoffs = [_read_payoff_entry(tokens, num_players) for _ in range(num_profiles)]
    tokens.take_end_of_file(f"the end of the file after {num_profiles} profiles")
    return strategic_tree(strategies, payoffs)


def _read_strategies(tokens: Tokens, num_players: int) -> list[list[str]]:
    """Return the names of each player's strategies, which are blank if only a count is given."""
    entries: list[list[str] | int] = []
    for _ in tokens.items_in_braces():
        if tokens.upcoming == "{":
            names = [tokens.take_string("a strategy's name") for _ in tokens.items_in_braces()]
            entries.append(names)
        else:
            entries.append(tokens.take_integer("a number of strategies"))

    # A count may be huge, so it is checked before it becomes a list.
    counts = [entry if isinstance(entry, int) else len(entry) for entry in entries]
    if len(counts) != num_players or min(counts) < 1:
        raise tokens.error(f"each of the {num_players} players needs at least one strategy")
    level_widths = itertools.accumulate(counts, operator.mul, initial=1)
    if sum(level_widths) > MAX_NODES:
        raise tokens.error(f"the game has more than the limit of {MAX_NODES:,} nodes")
    return [[""] * entry if isinstance(entry, int) else entry for entry in entries]


def _read_outcomes(tokens: Tokens, num_players: int) -> list[Payoffs]:
    """Return the payoffs of each outcome by its number. Outcome 0 pays nothing."""
    outcomes = [zero_payoffs(num_players)]
    for _ in tokens.items_in_braces():
        tokens.take_keyword("{")
        tokens.take_optional_string()  # the outcome's name
        values = []
        while tokens.upcoming != "}":
            values.append(tokens.take_number("a payoff"))
        tokens.take_keyword("}")
        outcomes.append(checked_payoffs(tokens, values, num_players))
    return outcomes


def _read_outcome_entry(tokens: Tokens, outcomes: list[Payoffs]) -> Payoffs:
    number = tokens.take_integer("an outcome's number")
    if number >= len(outcomes):
        raise tokens.error(f"there is no outcome {number}: the list has {len(outcomes) - 1}")
    return outcomes[number]


def _read_payoff_entry(tokens: Tokens, num_players: int) -> Payoffs:
    return tuple(tokens.take_number("a payoff") for _ in range(num_players))


def strategic_tree(strategies: list[list[str]], profile_payoffs: list[Payoffs]) -> Node:
    """Join the nodes level by level, from the terminal histories up, and return the root.

    The last player moves last, and that player's strategy changes slowest in the file. Siblings
    therefore lie as far apart in a level as there are parents.
    """
    num_players = len(strategies)
    no_payoffs = zero_payoffs(num_players)
    level = [Node(None, payoffs) for payoffs in profile_payoffs]
    for player in reversed(range(num_players)):
        infoset = Infoset(player, key="1", actions=strategies[player])
        num_parents = len(level) // len(infoset.actions)
        level = [
            Node(infoset, no_payoffs, children=level[parent::num_parents])
            for parent in range(num_parents)
        ]
    return level[0]
