"""Leading the inspector through a game's states, by random play and by visiting every history."""

import contextlib
import logging
import random
import time
from collections.abc import Iterator

import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.checking.findings import (
    NON_DETERMINISTIC,
    RAISED_ERROR,
    SEED_IGNORED,
    SHARED_STATE,
    UNSTABLE_ACTIONS,
    History,
)
from psro_nfsp.games.checking.inspector import Inspector, Recall
from psro_nfsp.games.errors import describe_error
from psro_nfsp.games.limits import MAX_DEPTH, count_histories
from psro_nfsp.games.sources.adapter import is_seeded

logger = logging.getLogger(__name__)

# What the solvers can see of a state. Each key names its value in a message: "the player".
_Snapshot = dict[str, object]

# Walking the tree relies on clones, and on the game's giving the same answers twice.
_FAULTS_THAT_PREVENT_A_WALK = (UNSTABLE_ACTIONS, NON_DETERMINISTIC, SHARED_STATE, RAISED_ERROR)

_PROGRESS_SECONDS = 3.0
_OUTCOMES_PER_MOVE = 50  # checking this many of chance's outcomes takes about as long as a move
_FEATURES_PER_MOVE = 500  # and so does a tensor of this length


class Explorer:
    """Plays the inspector's game, and shows it each state.

    It also replays random episodes, to find the faults that no single state shows.
    """

    def __init__(self, name: str, inspector: Inspector) -> None:
        self.name = name
        self.inspector = inspector
        self.game = inspector.game
        self.findings = inspector.findings
        self.num_episodes = 0
        self.max_depth = 0
        chance_mode = self.game.get_type().chance_mode
        self._is_replayable = chance_mode != pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC
        self._is_seeded = is_seeded(self.game)
        self._num_players = self.game.num_players()
        self._initial_recall: Recall = (None,) * self._num_players
        # Where the game was last asked something. If it raises, the finding points here.
        self._history: History = ()
        self._outcomes_seen = 0  # at the chance events of the latest random episode
        self._progress_shown_at = time.monotonic()

    def play_randomly(self, num_moves: int) -> None:
        """Play and replay whole random episodes, until about `num_moves` states have been seen."""
        rng = random.Random(0)
        with self._reporting_errors():
            moves_left = num_moves
            while moves_left > 0:
                episode, snapshots = self._play_episode(rng)
                cost_of_move = 1 + (self.inspector.num_features or 0) // _FEATURES_PER_MOVE
                moves_left -= cost_of_move * len(snapshots)
                moves_left -= self._outcomes_seen // _OUTCOMES_PER_MOVE
                self.num_episodes += 1
                self._show_progress("checking random play", 1 - moves_left / num_moves)
                replays = self._is_replayable and self._replays_alike(episode, snapshots)
                if replays and not self._is_seeded:  # a seeded game's clones are replays too
                    self._replay_with_clones(episode, snapshots, rng)
            if not self._is_replayable:
                detail = "the game draws its own chance events, and has no parameter rng_seed"
                self.findings.add_warning(SEED_IGNORED, detail, ())
            # In a non-deterministic game, clones differ whether or not they share anything.
            if self.findings.has(NON_DETERMINISTIC):
                self.findings.discard(SHARED_STATE)

    def visit_every_history(self, max_histories: int) -> int | None:
        """Inspect the whole tree, and return its number of histories.

        Return None if the game is past a limit, cannot be walked, or raises an error on the way.
        """
        is_unreliable = any(self.findings.has(kind) for kind in _FAULTS_THAT_PREVENT_A_WALK)
        if is_unreliable or self._is_seeded or not self._is_replayable:
            return None
        try:
            num_histories = count_histories(self.name, self.game, max_histories)
        except InputError:  # The game is past a limit.
            return None
        except Exception:  # The walk will meet the same error, and can report its history.
            num_histories = max_histories

        with self._reporting_errors():
            self._walk_tree(num_histories)
            return num_histories
        return None

    def _show_progress(self, stage: str, share_done: float) -> None:
        if time.monotonic() - self._progress_shown_at >= _PROGRESS_SECONDS:
            self._progress_shown_at = time.monotonic()
            logger.info("%s: %d%%", stage, 100 * min(share_done, 1))

    @contextlib.contextmanager
    def _reporting_errors(self) -> Iterator[None]:
        """Turn an exception from the game into a finding, and go on after the block."""
        try:
            yield
        except Exception as error:
            self.findings.add_fault(RAISED_ERROR, describe_error(error), self._history)

    def _play_episode(self, rng: random.Random) -> tuple[History, list[_Snapshot]]:
        """Play without cloning. Return the actions, and a snapshot of each state on the way."""
        state = self.game.new_initial_state()
        self._history = ()
        self._outcomes_seen = 0
        recall = self._initial_recall
        snapshots = []
        while True:
            snapshots.append(self._snapshot(state))
            recall_after_action = self.inspector.inspect(state, self._history, recall)
            if state.is_chance_node():
                self._outcomes_seen += len(recall_after_action)
            if not recall_after_action or len(self._history) == MAX_DEPTH:
                self.max_depth = max(self.max_depth, len(self._history))
                return self._history, snapshots
            action = rng.choice(list(recall_after_action))
            recall = recall_after_action[action]
            self._history = (*self._history, action)
            state.apply_action(action)

    def _replays_alike(self, episode: History, snapshots: list[_Snapshot]) -> bool:
        """Return whether the same actions lead through the same states a second time."""
        kind = SEED_IGNORED if self._is_seeded else NON_DETERMINISTIC
        state = self.game.new_initial_state()
        for step, expected in enumerate(snapshots):
            self._history = episode[:step]
            if step > 0:
                state.apply_action(episode[step - 1])
            circumstance = "when the same moves are played again"
            if not self._check_unchanged(state, expected, kind, circumstance):
                return False
        return True

    def _replay_with_clones(
        self, episode: History, snapshots: list[_Snapshot], rng: random.Random
    ) -> None:
        """Go on from a clone at each step, after another clone has made a move of its own."""
        state = self.game.new_initial_state()
        for step, expected in enumerate(snapshots):
            self._history = episode[:step]
            if step > 0:
                state = state.child(episode[step - 1])
            if not self._check_unchanged(state, expected, SHARED_STATE, "when clones are played"):
                return
            if step == len(episode):
                return
            # The other clone takes either the episode's action or the first legal one.
            candidate_actions = [episode[step], *state.legal_actions()[:1]]
            state.child(rng.choice(candidate_actions))
            circumstance = "when its clone makes a move"
            if not self._check_unchanged(state, expected, SHARED_STATE, circumstance):
                return

    def _walk_tree(self, max_histories: int) -> None:
        """Inspect the histories depth first, and stop after `max_histories` of them."""
        root = self.game.new_initial_state()
        stack: list[tuple[History, pyspiel.State, Recall]] = [((), root, self._initial_recall)]
        for number in range(max_histories):
            if not stack:
                break
            self._show_progress("checking every history", number / max_histories)
            history, state, recall = stack.pop()
            self._history = history
            self.max_depth = max(self.max_depth, len(history))
            recall_after_action = self.inspector.inspect(state, history, recall)
            for action, next_recall in reversed(recall_after_action.items()):
                self._history = (*history, action)
                stack.append((self._history, state.child(action), next_recall))

    def _snapshot(self, state: pyspiel.State) -> _Snapshot:
        """Record a state for comparison. Floats become text, because NaN differs from itself."""
        player = state.current_player()
        snapshot: _Snapshot = {"the player": player}
        if state.is_terminal():
            snapshot["the returns"] = str(state.returns())
        elif state.is_chance_node():
            snapshot["the outcomes"] = str(state.chance_outcomes())
        elif 0 <= player < self._num_players:
            snapshot["the information state"] = self.inspector.reader.key(state, player)
            snapshot["the legal actions"] = state.legal_actions()
        return snapshot

    def _check_unchanged(
        self, state: pyspiel.State, expected: _Snapshot, kind: str, circumstance: str
    ) -> bool:
        """Return whether the state matches its snapshot. If not, add a fault of this kind."""
        for aspect, value in self._snapshot(state).items():
            if value != expected[aspect]:
                detail = f"{aspect} turns from {expected[aspect]!r} to {value!r} {circumstance}"
                self.findings.add_fault(kind, detail, self._history)
                return False
        return True
