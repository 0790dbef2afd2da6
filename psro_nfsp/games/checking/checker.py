"""Finding the faults in a game, by random play and by visiting every history."""

import contextlib
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.checking.inspector import Finding, Inspector, Moves, Recall
from psro_nfsp.games.errors import describe, game_errors
from psro_nfsp.games.infostate_reader import infostate_reader
from psro_nfsp.games.limits import MAX_DEPTH, MAX_HISTORIES, count_histories
from psro_nfsp.games.loader import load_game

_UNSTABLE, _RANDOM, _SHARED = (
    "unstable legal actions",
    "non-deterministic transitions",
    "clones share state",
)
_RAISED = "the game raised an error"


@dataclass(frozen=True)
class Effort:
    random_moves: int
    histories: int  # a game with no more than this is also checked everywhere


CHEAP, THOROUGH = Effort(1_000, 20_000), Effort(20_000, MAX_HISTORIES)


@dataclass(frozen=True)
class Report:
    players: int
    actions: int
    features: int  # 0 if networks get one-hot input
    histories: int | None  # None if only random play was used; the next two are then as found
    infostates: list[int]
    depth: int
    episodes: int  # of random play
    findings: list[Finding]
    warning: str | None

    @property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.is_fault]


def check(name: str) -> Report:
    return check_game(name, load_game(name), THOROUGH)


def check_game(name: str, game: pyspiel.Game, effort: Effort) -> Report:
    with game_errors(f"cannot play game {name!r}"):
        checker = _Checker(name, game)
        with checker.catching():
            checker.play_randomly(effort.random_moves)
        histories = None
        # Walking the tree relies on clones, and on the game's giving the same answers twice.
        unreliable = checker.findings.keys() & {_UNSTABLE, _RANDOM, _SHARED, _RAISED}
        if checker.walkable and not unreliable:
            with checker.catching():
                histories = checker.visit_all(effort.histories)
    return Report(
        players=game.num_players(),
        actions=game.num_distinct_actions(),
        features=checker.features or 0,
        histories=histories,
        infostates=[len(visits) for visits in checker.visits],
        depth=checker.depth,
        episodes=checker.episodes,
        findings=list(checker.findings.values()),
        warning=checker.view.warning,
    )


class _Checker(Inspector):
    def __init__(self, name: str, game: pyspiel.Game) -> None:
        super().__init__(game, infostate_reader(name, game))
        self.name = name
        self.walkable = (
            game.get_type().chance_mode != pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC
        )
        self.nothing: Recall = (None,) * game.num_players()
        self.at: Moves = ()  # where the game was last asked something
        self.depth = self.episodes = 0

    @contextlib.contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.report(_RAISED, describe(error), self.at)

    def play_randomly(self, moves: int) -> None:
        rng = random.Random(0)
        while moves > 0:
            history, seen = self._episode(rng)
            moves -= len(seen)
            self.episodes += 1
            if self.walkable and self._replays(history, seen):
                self._replay_with_clones(history, seen, rng)
        if _RANDOM in self.findings:  # then clones differ whether or not they share anything
            self.findings.pop(_SHARED, None)

    def _episode(self, rng: random.Random) -> tuple[Moves, list[Any]]:
        """Play without cloning. Return the moves, and a snapshot of each state on the way."""
        self.at, state, recall, seen = (), self.game.new_initial_state(), self.nothing, []
        while True:
            seen.append(self._snapshot(state))
            following = self.inspect(state, self.at, recall)
            if not following or len(self.at) == MAX_DEPTH:
                self.depth = max(self.depth, len(self.at))
                return self.at, seen
            action = rng.choice(list(following))
            self.at, recall = (*self.at, action), following[action]
            state.apply_action(action)

    def _replays(self, history: Moves, seen: list[Any]) -> bool:
        state = self.game.new_initial_state()
        for step, expected in enumerate(seen):
            self.at = history[:step]
            if step:
                state.apply_action(history[step - 1])
            if not self._matches(state, expected, _RANDOM, "when the same moves are played again"):
                return False
        return True

    def _replay_with_clones(self, history: Moves, seen: list[Any], rng: random.Random) -> None:
        """Go on from a clone at each step, after another clone has made a move of its own."""
        state = self.game.new_initial_state()
        for step, expected in enumerate(seen):
            self.at = history[:step]
            if step:
                state = state.child(history[step - 1])
            if not self._matches(state, expected, _SHARED, "when clones are played"):
                return
            if step < len(history):
                state.child(rng.choice([history[step], *state.legal_actions()[:1]]))
                if not self._matches(state, expected, _SHARED, "when its clone makes a move"):
                    return

    def visit_all(self, most: int) -> int | None:
        try:
            histories = count_histories(self.name, self.game, most)
        except InputError:  # past a limit
            return None
        except Exception:  # the walk below meets the same error, and knows its history
            histories = most
        stack: list[tuple[Moves, pyspiel.State, Recall]] = [
            ((), self.game.new_initial_state(), self.nothing)
        ]
        for _ in range(histories):
            if not stack:
                break
            history, state, recall = stack.pop()
            self.at, self.depth = history, max(self.depth, len(history))
            for action, after in reversed(self.inspect(state, history, recall).items()):
                self.at = (*history, action)
                stack.append((self.at, state.child(action), after))
        return histories

    def _snapshot(self, state: pyspiel.State) -> dict[str, Any]:
        """What the solvers can see of a state. NaN would differ from itself, hence the text."""
        player = state.current_player()
        if state.is_terminal():
            return {"the player": player, "the returns": str(state.returns())}
        if state.is_chance_node():
            return {"the player": player, "the outcomes": str(state.chance_outcomes())}
        if not 0 <= player < len(self.nothing):
            return {"the player": player}
        key, actions = self.view.key(state, player), state.legal_actions()
        return {"the player": player, "the information state": key, "the legal actions": actions}

    def _matches(self, state: pyspiel.State, expected: Any, kind: str, when: str) -> bool:
        for what, found in self._snapshot(state).items():
            if found != expected[what]:
                self.report(
                    kind, f"{what} turns from {expected[what]!r} to {found!r} {when}", self.at
                )
                return False
        return True
