"""The extensive form. After the header, nodes follow depth first:

    c "name" SET ["set's name" { "action" probability ... }] OUTCOME
    p "name" PLAYER SET ["set's name" { "action" ... }] OUTCOME
    t "name" OUTCOME

OUTCOME is 0 for none, or NUMBER ["name" { payoff ... }]. The parts in square brackets may be left
out once their number has been described.
"""

import math
import re

from psro_nfsp.games.compiled.game import CHANCE
from psro_nfsp.games.limits import MAX_DEPTH
from psro_nfsp.games.sources.gambit.tokens import STRING, Tokens
from psro_nfsp.games.sources.gambit.tree import (
    MAX_NODES,
    Infoset,
    Node,
    Payoffs,
    counted,
    read_header,
)

_ROUNDING = 1e-4  # how far from 1 probabilities written as decimals may sum


def read_efg(tokens: Tokens) -> Node:
    tokens.word("2")
    reader = _Reader(tokens, read_header(tokens))
    tokens.optional_string()  # the comment
    if len(tokens.text) > 4 * MAX_NODES:  # count before the slower parsing
        unquoted = re.sub(STRING, "", tokens.text, flags=re.DOTALL)
        if sum(map(unquoted.count, "cpt")) > MAX_NODES:
            raise tokens.error(f"the game has more than the limit of {MAX_NODES:,} nodes")

    root = reader.node((0.0,) * reader.players)
    path = [root]
    while path:
        parent = path[-1]
        if not parent.infoset or len(parent.children) == len(parent.infoset.actions):
            path.pop()
            continue
        parent.children.append(child := reader.node(parent.payoffs))
        if len(path) > MAX_DEPTH:
            raise tokens.error(f"the tree is deeper than the limit of {MAX_DEPTH:,} moves")
        path.append(child)
    if extra := tokens.take():
        raise tokens.unexpected(extra, "the end of the file, as the tree is complete")
    return root


class _Reader:
    def __init__(self, tokens: Tokens, players: int) -> None:
        self.tokens, self.players = tokens, players
        self.infosets: dict[tuple[int, int], Infoset] = {}
        self.outcomes: dict[int, Payoffs] = {0: (0.0,) * players}

    def node(self, above: Payoffs) -> Node:
        tokens = self.tokens
        if (kind := tokens.take()) not in ("c", "p", "t"):
            raise tokens.unexpected(kind, "a node (c, p or t)")
        tokens.string("the node's name")
        infoset = None if kind == "t" else self._infoset(CHANCE if kind == "c" else self._player())
        outcome = self._outcome()
        if any(outcome):
            above = tuple(a + b for a, b in zip(above, outcome, strict=True))
        return Node(infoset, above)

    def _player(self) -> int:
        if not 1 <= (player := self.tokens.integer("a player's number")) <= self.players:
            raise self.tokens.error(f"there is no player {player}: they are 1 to {self.players}")
        return player - 1

    def _infoset(self, player: int) -> Infoset:
        tokens = self.tokens
        number = tokens.integer("an information set's number")
        name, known = tokens.optional_string(), self.infosets.get((player, number))
        if tokens.next != "{":
            if known is None:
                raise tokens.error(f"information set {number} is used before its actions are given")
            return known

        actions, probabilities = [], []
        for _ in tokens.items():
            actions.append(tokens.string("an action's name"))
            if player == CHANCE:
                probabilities.append(tokens.number("a probability"))
        if not actions:
            raise tokens.error(f"information set {number} has no actions")
        if player == CHANCE:
            probabilities = self._distribution(probabilities)
        if known is None:
            known = Infoset(player, f"{number} {name}".strip(), actions, probabilities)
            self.infosets[player, number] = known
        elif len(actions) != len(known.actions):
            raise tokens.error(f"information set {number} had {len(known.actions)} actions before")
        elif not all(map(math.isclose, probabilities, known.probabilities)):
            raise tokens.error(f"chance's information set {number} had other probabilities before")
        return known

    def _distribution(self, probabilities: list[float]) -> list[float]:
        if min(probabilities) < 0:
            raise self.tokens.error("a probability is negative")
        if abs((total := math.fsum(probabilities)) - 1) > _ROUNDING:
            raise self.tokens.error(f"the probabilities sum to {total:g}, not 1")
        return [probability / total for probability in probabilities]

    def _outcome(self) -> Payoffs:
        tokens = self.tokens
        number = tokens.integer("an outcome's number")
        tokens.optional_string()
        if tokens.next == "{":
            payoffs = counted(
                tokens, [tokens.number("a payoff") for _ in tokens.items()], self.players
            )
            if self.outcomes.setdefault(number, payoffs) != payoffs:
                before = "had other payoffs before" if number else "stands for no payoffs"
                raise tokens.error(f"outcome {number} {before}")
        if number not in self.outcomes:
            raise tokens.error(f"outcome {number} is used before its payoffs are given")
        return self.outcomes[number]
