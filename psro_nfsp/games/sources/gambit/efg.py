"""Reading Gambit's extensive form.

After the header, the chance, player and terminal nodes follow in depth-first order:

    c "name" SET ["set's name" { "action" probability ... }] OUTCOME
    p "name" PLAYER SET ["set's name" { "action" ... }] OUTCOME
    t "name" OUTCOME

SET is the number of an information set. OUTCOME is 0 for none, or NUMBER ["name" { payoff ... }].
The parts in square brackets may be left out once their number has been described.
"""

import math
import re

from psro_nfsp.games.limits import MAX_DEPTH
from psro_nfsp.games.simulation import CHANCE
from psro_nfsp.games.sources.gambit.syntax import checked_payoffs, read_header
from psro_nfsp.games.sources.gambit.tokens import STRING_PATTERN, Tokens
from psro_nfsp.games.sources.gambit.tree import MAX_NODES, Infoset, Node, Payoffs, zero_payoffs

_NODE_KINDS = ("c", "p", "t")
_MIN_NODE_CHARACTERS = len('t""0')
_NO_OUTCOME = 0
_PROBABILITY_TOLERANCE = 1e-4  # how far from 1 probabilities written as decimals may sum


def read_efg(tokens: Tokens) -> Node:
    """Read all that follows the keyword EFG, and return the root of the tree."""
    tokens.take_keyword("2")  # the format's version
    num_players = read_header(tokens)
    tokens.take_optional_string()  # the comment
    _refuse_too_many_nodes(tokens)

    reader = _NodeReader(tokens, num_players)
    root = reader.read_node(zero_payoffs(num_players))
    path = [root]
    while path:
        parent = path[-1]
        if parent.infoset is None or len(parent.children) == len(parent.infoset.actions):
            path.pop()
            continue
        child = reader.read_node(parent.payoffs)
        parent.children.append(child)
        if len(path) > MAX_DEPTH:
            raise tokens.error(f"the tree is deeper than the limit of {MAX_DEPTH:,} moves")
        path.append(child)
    tokens.take_end_of_file("the end of the file, as the tree is complete")
    return root


def _refuse_too_many_nodes(tokens: Tokens) -> None:
    """Count the nodes by their letters, which is much quicker than parsing them."""
    if len(tokens.text) <= _MIN_NODE_CHARACTERS * MAX_NODES:
        return
    text_without_strings = re.sub(STRING_PATTERN, "", tokens.text, flags=re.DOTALL)
    num_nodes = sum(text_without_strings.count(kind) for kind in _NODE_KINDS)
    if num_nodes > MAX_NODES:
        raise tokens.error(f"the game has more than the limit of {MAX_NODES:,} nodes")


class _NodeReader:
    """Reads one node at a time, and remembers the information sets and outcomes it has met."""

    def __init__(self, tokens: Tokens, num_players: int) -> None:
        self.tokens = tokens
        self.num_players = num_players
        self.infosets: dict[tuple[int, int], Infoset] = {}  # by player and number
        self.outcomes: dict[int, Payoffs] = {_NO_OUTCOME: zero_payoffs(num_players)}

    def read_node(self, parent_payoffs: Payoffs) -> Node:
        """Read a node without its children. Its outcome is added to `parent_payoffs`."""
        kind = self.tokens.take()
        if kind not in _NODE_KINDS:
            raise self.tokens.unexpected(kind, "a node (c, p or t)")
        self.tokens.take_string("the node's name")
        if kind == "t":
            infoset = None
        elif kind == "c":
            infoset = self._read_infoset(CHANCE)
        else:
            infoset = self._read_infoset(self._read_player())

        outcome = self._read_outcome()
        if not any(outcome):
            return Node(infoset, parent_payoffs)
        pairs = zip(parent_payoffs, outcome, strict=True)
        return Node(infoset, tuple(earlier + added for earlier, added in pairs))

    def _read_player(self) -> int:
        """Return the player counted from 0. Gambit counts from 1."""
        number = self.tokens.take_integer("a player's number")
        if not 1 <= number <= self.num_players:
            raise self.tokens.error(
                f"there is no player {number}: they are 1 to {self.num_players}"
            )
        return number - 1

    def _read_infoset(self, player: int) -> Infoset:
        """Read an information set. If it is described again, the descriptions must agree."""
        tokens = self.tokens
        number = tokens.take_integer("an information set's number")
        name = tokens.take_optional_string()
        known = self.infosets.get((player, number))
        if tokens.upcoming != "{":
            if known is None:
                raise tokens.error(f"information set {number} is used before its actions are given")
            return known

        actions = []
        probabilities = []
        for _ in tokens.items_in_braces():
            actions.append(tokens.take_string("an action's name"))
            if player == CHANCE:
                probabilities.append(tokens.take_number("a probability"))
        if not actions:
            raise tokens.error(f"information set {number} has no actions")
        if player == CHANCE:
            probabilities = self._normalized(probabilities)

        if known is None:
            key = f"{number} {name}".strip()
            infoset = Infoset(player, key, actions, probabilities)
            self.infosets[player, number] = infoset
            return infoset
        if len(actions) != len(known.actions):
            raise tokens.error(f"information set {number} had {len(known.actions)} actions before")
        if not all(map(math.isclose, probabilities, known.probabilities)):
            raise tokens.error(f"chance's information set {number} had other probabilities before")
        return known

    def _normalized(self, probabilities: list[float]) -> list[float]:
        """Rescale probabilities that sum to nearly 1, and refuse any others."""
        if min(probabilities) < 0:
            raise self.tokens.error("a probability is negative")
        total = math.fsum(probabilities)
        if abs(total - 1) > _PROBABILITY_TOLERANCE:
            raise self.tokens.error(f"the probabilities sum to {total:g}, not 1")
        return [probability / total for probability in probabilities]

    def _read_outcome(self) -> Payoffs:
        """Read an outcome. If it is described again, the descriptions must agree."""
        tokens = self.tokens
        number = tokens.take_integer("an outcome's number")
        tokens.take_optional_string()  # its name
        if tokens.upcoming != "{":
            if number not in self.outcomes:
                raise tokens.error(f"outcome {number} is used before its payoffs are given")
            return self.outcomes[number]

        values = [tokens.take_number("a payoff") for _ in tokens.items_in_braces()]
        payoffs = checked_payoffs(tokens, values, self.num_players)
        first_payoffs = self.outcomes.setdefault(number, payoffs)
        if payoffs != first_payoffs:
            if number == _NO_OUTCOME:
                raise tokens.error(f"outcome {number} stands for no payoffs")
            raise tokens.error(f"outcome {number} had other payoffs before")
        return first_payoffs
