"""The walk of one subtree, which is what a worker does.

A subtree numbers its information states and sequences by itself. It includes the decisions on the
way from the game's root, so that it can be walked without knowing any other subtree.
"""

from array import array
from dataclasses import dataclass

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats, Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.limits import MAX_DEPTH, too_deep_error
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.recall_errors import different_actions_error, imperfect_recall_error
from psro_nfsp.games.walked.limits import refuse_overrun
from psro_nfsp.games.walked.packed_rows import PackedRows
from psro_nfsp.games.walked.tasks import Route

_CHANCE = int(pyspiel.PlayerId.CHANCE)
_OBSERVED_AT_ONCE = 1_000  # information states
_HISTORIES_BETWEEN_CHECKS = 100_000  # of the limits
_BYTES_PER_INFOSTATE = 300  # in Python's containers, apart from its string and its row
# A walker forgets what it has sent once the strings take this much memory, over all players.
_MAX_REMEMBERED_BYTES = 100_000_000
_BYTES_PER_REMEMBERED_KEY = 100  # apart from its characters


@dataclass(frozen=True, eq=False)
class SubtreeInfostates:
    """One player's n information states in a subtree, in the order in which they were met."""

    keys: list[str]  # [n]
    parent: Ints  # [n]
    first: Ints  # [n + 1]
    moves: Ints  # [n]
    action_hashes: Ints  # [n] of the legal actions, by which subtrees are compared
    described: Ints  # [m] in rising order; the walker has sent the other states before
    rows: PackedRows | None  # [m] their inputs and legal actions, or None if m is 0


@dataclass(frozen=True, eq=False)
class Subtree:
    infostates: list[SubtreeInfostates]  # [P]
    sequences: Ints  # [Z, P] as in `WalkedArrays`, but in the subtree's own numbers
    payoffs: Floats  # [Z, P]
    num_histories: int  # the subtree's root and those below it


class _SentKeys:
    """The information states of one player whose rows need not be sent again."""

    def __init__(self, max_bytes: int) -> None:
        self.max_bytes = max_bytes
        self.num_bytes = 0
        self.keys: set[str] = set()

    def add(self, key: str) -> None:
        if self.num_bytes > self.max_bytes:
            self.keys.clear()
            self.num_bytes = 0
        self.keys.add(key)
        self.num_bytes += _BYTES_PER_REMEMBERED_KEY + len(key)


class _InfostateCollector:
    """Collects one player's information states in one subtree."""

    def __init__(self, game: PlayableGame, player: int, sent: _SentKeys) -> None:
        self.game = game
        self.player = player
        self.sent = sent
        self.read_key = game.reader.key
        self.num_bytes = 0
        self.numbers: dict[str, int] = {}
        self.parent: list[int] = []
        self.first = [1]
        self.moves: list[int] = []
        self.action_hashes: list[int] = []
        self.moves_after = array("i", [0])  # [S] the length of each sequence
        self.described: list[int] = []
        self.unobserved: list[pyspiel.State] = []  # the last of `described`, not yet in `rows`
        self.rows: list[PackedRows] = []

    def visit(self, state: pyspiel.State, actions: list[int], parent: int) -> int:
        """Record a decision, and return the first sequence of its information state."""
        key = self.read_key(state, self.player)
        action_hash = hash(tuple(actions))  # for integers, this is the same in every process
        number = self.numbers.get(key)
        if number is None:
            number = len(self.parent)
            moves = self.moves_after[parent]
            self.numbers[key] = number
            self.parent.append(parent)
            self.first.append(self.first[-1] + len(actions))
            self.moves.append(moves)
            self.action_hashes.append(action_hash)
            self.moves_after.extend([moves + 1] * len(actions))
            self.num_bytes += _BYTES_PER_INFOSTATE + len(key)
            if key not in self.sent.keys:
                self._describe(number, key, state, actions)
        elif self.parent[number] != parent:
            raise imperfect_recall_error(self.game.name, self.player, key)
        elif self.action_hashes[number] != action_hash:
            raise different_actions_error(self.game.name, self.player, key)
        return self.first[number]

    def _describe(self, number: int, key: str, state: pyspiel.State, actions: list[int]) -> None:
        name = self.game.name
        if not actions or actions[0] < 0 or actions[-1] >= self.game.num_actions:
            raise InputError(f"{name} has no legal actions, or some out of range, at {key!r}")
        if len(set(actions)) < len(actions):
            raise InputError(f"{name} lists a legal action twice at {key!r}")
        self.sent.add(key)
        self.described.append(number)
        self.unobserved.append(state)
        if len(self.unobserved) == _OBSERVED_AT_ONCE:
            self._observe()

    def _observe(self) -> None:
        moves = np.array([self.moves[number] for number in self.described[-len(self.unobserved) :]])
        observations = self.game.observe(self.unobserved, self.player, moves)
        self.rows.append(PackedRows.pack(observations.inputs, observations.legal))
        self.num_bytes += self.rows[-1].num_bytes
        self.unobserved = []

    def finish(self) -> SubtreeInfostates:
        if self.unobserved:
            self._observe()
        return SubtreeInfostates(
            keys=list(self.numbers),
            parent=np.array(self.parent, np.int32),
            first=np.array(self.first, np.int32),
            moves=np.array(self.moves, np.int32),
            action_hashes=np.array(self.action_hashes, np.int64),
            described=np.array(self.described, np.int32),
            rows=PackedRows.concatenate(self.rows) if self.rows else None,
        )


class SubtreeWalker:
    """Walks subtrees, which it must be given in the order in which they are merged.

    It leaves out the rows of information states that it has sent with an earlier subtree. The
    first subtree to hold a state therefore always describes it, whichever walker it went to.
    """

    def __init__(self, game: PlayableGame) -> None:
        self.game = game
        max_bytes = _MAX_REMEMBERED_BYTES // game.num_players
        self.sent = [_SentKeys(max_bytes) for _ in range(game.num_players)]

    def walk(self, route: Route) -> Subtree:
        with game_errors(f"cannot play game {self.game.name!r}"):
            return self._walk(route)

    def _walk(self, route: Route) -> Subtree:
        name = self.game.name
        num_players = self.game.num_players
        collectors = [
            _InfostateCollector(self.game, player, sent) for player, sent in enumerate(self.sent)
        ]
        chance = array("d")
        returns = array("d")
        sequences = array("i")
        num_visited = 0

        # Each entry holds a state, its depth, chance's reach and each player's last sequence.
        stack = [(self.game.openspiel.new_initial_state(), 0, 1.0, (0,) * num_players)]
        while stack:
            state, depth, chance_reach, last_sequences = stack.pop()
            num_visited += 1
            if num_visited % _HISTORIES_BETWEEN_CHECKS == 0:
                terminal_bytes = len(chance) * (8 + 12 * num_players)
                infostate_bytes = sum(collector.num_bytes for collector in collectors)
                refuse_overrun(name, num_visited, terminal_bytes + infostate_bytes)

            if state.is_terminal():
                state_returns = state.returns()
                if len(state_returns) != num_players:
                    raise _bad_returns_error(name)
                chance.append(chance_reach)
                returns.extend(state_returns)
                sequences.extend(last_sequences)
                continue
            if depth == MAX_DEPTH:
                raise too_deep_error(name)

            player = state.current_player()
            if player == _CHANCE:
                outcomes = _chance_outcomes(name, state)
                for position in _positions(route, depth, len(outcomes)):
                    action, probability = outcomes[position]
                    reach = chance_reach * probability
                    stack.append((state.child(action), depth + 1, reach, last_sequences))
            else:
                actions = sorted(state.legal_actions())
                first = collectors[player].visit(state, actions, last_sequences[player])
                before = last_sequences[:player]
                after = last_sequences[player + 1 :]
                for position in _positions(route, depth, len(actions)):
                    extended = (*before, first + position, *after)
                    child = state.child(actions[position])
                    stack.append((child, depth + 1, chance_reach, extended))

        if not np.isfinite(returns).all():
            raise _bad_returns_error(name)
        payoffs = np.array(chance)[:, None] * np.array(returns).reshape(-1, num_players)
        pays = payoffs.any(axis=1)
        return Subtree(
            infostates=[collector.finish() for collector in collectors],
            sequences=np.array(sequences, np.int32).reshape(-1, num_players)[pays],
            payoffs=payoffs[pays],
            num_histories=num_visited - len(route),
        )


def _positions(route: Route, depth: int, num_moves: int) -> range:
    """The moves to follow: the route's while it lasts, and then all, last first for the stack."""
    if depth < len(route):
        return range(route[depth], route[depth] + 1)
    return range(num_moves - 1, -1, -1)


def _chance_outcomes(name: str, state: pyspiel.State) -> list[tuple[int, float]]:
    outcomes: list[tuple[int, float]] = state.chance_outcomes()
    probabilities = [probability for _, probability in outcomes]
    if not abs(sum(probabilities) - 1) <= 1e-6:  # NaN fails this too
        problem = "chance probabilities that do not sum to 1"
    elif min(probabilities) < 0:
        problem = "a negative chance probability"
    else:
        return outcomes
    raise InputError(f"{name} has {problem}, after the history {state.history()}")


def _bad_returns_error(name: str) -> InputError:
    return InputError(f"{name} does not give each player a finite return at every terminal history")
