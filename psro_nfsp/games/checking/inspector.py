"""The rules that each state must keep, alone and beside the others of its information state."""

import math
from dataclasses import dataclass

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.checking.findings import UNSTABLE_ACTIONS, Findings, History
from psro_nfsp.games.infostate_reader import InfostateReader
from psro_nfsp.games.limits import draws_own_chance
from psro_nfsp.games.poker.game import definition_of

Utility = pyspiel.GameType.Utility

# A player's last decision, as the information state's key and the action; None before the first.
LastDecision = tuple[str, int] | None
# Each player's last decision. With perfect recall, a player's information state determines it.
Recall = tuple[LastDecision, ...]

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class _Visit:
    """What was seen at one history of an information state. Its other histories must agree."""

    history: History
    actions: list[int]
    last_decision: LastDecision
    tensor_hash: int


class Inspector:
    """Examines states one by one, and adds what is wrong with them to `findings`."""

    def __init__(self, game: pyspiel.Game, reader: InfostateReader, findings: Findings) -> None:
        self.game = game
        self.reader = reader
        self.findings = findings
        # Such a game is never enumerated, and the reader warns that its players may forget.
        self.may_forget = reader.warning is not None and draws_own_chance(game)
        self.ignores_suits = definition_of(game) is not None
        # The length of every tensor: as declared, or else that of the first one seen.
        self.num_features: int | None = None
        if reader.has_tensors and game.get_type().provides_information_state_tensor:
            self.num_features = math.prod(game.information_state_tensor_shape())
        # For each player, the first visit to each key, and the first key with each tensor's hash.
        self._first_visits: list[dict[str, _Visit]] = [{} for _ in range(game.num_players())]
        self._first_keys: list[dict[int, str]] = [{} for _ in range(game.num_players())]

    def count_infostates(self) -> list[int]:
        """Return how many information states of each player have been seen."""
        return [len(visits) for visits in self._first_visits]

    def inspect(self, state: pyspiel.State, history: History, recall: Recall) -> dict[int, Recall]:
        """Check a state. Return the actions to go on with, each with the recall that follows it."""
        if state.is_terminal():
            self._check_returns(state.returns(), history)
            return {}
        if state.is_chance_node():
            outcomes = state.chance_outcomes()
            self._check_chance_outcomes(outcomes, history)
            return {action: recall for action, _ in outcomes}
        return self._inspect_decision(state, history, recall)

    def _inspect_decision(
        self, state: pyspiel.State, history: History, recall: Recall
    ) -> dict[int, Recall]:
        player = state.current_player()
        if not 0 <= player < len(recall):
            self.findings.add_fault("invalid player", f"it is player {player}'s turn", history)
            return {}

        actions = state.legal_actions()
        key = self.reader.key(state, player)
        actions_asked_again = state.legal_actions()
        self._check_actions(actions, actions_asked_again, history)
        tensor = np.array(self.reader.tensor(state, player), np.float32)
        self._check_tensor(tensor, history)

        visit = _Visit(history, actions, recall[player], tensor_hash=hash(tensor.tobytes()))
        self._compare_with_first_visit(player, key, visit)
        self._check_tensor_is_distinct(player, key, visit)

        recall_after_action = {}
        for action in actions:
            if 0 <= action < self.game.num_distinct_actions():
                next_recall = list(recall)
                next_recall[player] = (key, action)
                recall_after_action[action] = tuple(next_recall)
        return recall_after_action

    def _check_actions(
        self, actions: list[int], actions_asked_again: list[int], history: History
    ) -> None:
        num_actions = self.game.num_distinct_actions()
        if not actions:
            self.findings.add_fault("no legal actions", "the state is not terminal", history)
        if actions != actions_asked_again:
            detail = f"{actions}, then {actions_asked_again}"
            self.findings.add_fault(UNSTABLE_ACTIONS, detail, history)
        if actions != sorted(set(actions)):
            detail = f"{actions} should rise strictly"
            self.findings.add_fault("unsorted legal actions", detail, history)
        if not all(0 <= action < num_actions for action in actions):
            detail = f"{actions}, but num_distinct_actions is {num_actions}"
            self.findings.add_fault("legal actions out of range", detail, history)

    def _check_chance_outcomes(self, outcomes: list[tuple[int, float]], history: History) -> None:
        probabilities = [probability for _, probability in outcomes]
        total = sum(probabilities)
        is_distribution = abs(total - 1) <= _TOLERANCE and min(probabilities) >= 0
        if not is_distribution:
            detail = f"{probabilities} sum to {total:g} and are no distribution"
            self.findings.add_fault("chance probabilities", detail, history)
        distinct_actions = {action for action, _ in outcomes}
        if len(distinct_actions) < len(outcomes):
            self.findings.add_fault("repeated chance outcome", str(outcomes), history)

    def _check_returns(self, returns: list[float], history: History) -> None:
        num_players = self.game.num_players()
        if len(returns) != num_players:
            detail = f"{returns} for {num_players} players"
            self.findings.add_fault("number of returns", detail, history)

        low = self.game.min_utility()
        high = self.game.max_utility()
        slack = _TOLERANCE * max(abs(low), abs(high))
        are_in_bounds = all(
            math.isfinite(value) and low - slack <= value <= high + slack for value in returns
        )
        if not are_in_bounds:
            detail = f"{returns}, but the game declares {low:g} to {high:g}"
            self.findings.add_fault("returns out of bounds", detail, history)

        utility = self.game.get_type().utility
        if utility == Utility.ZERO_SUM and abs(sum(returns)) > slack:
            detail = f"{returns}, but the game declares it"
            self.findings.add_fault("returns not zero-sum", detail, history)
        declared_sum = self.game.utility_sum()
        declares_a_sum = utility == Utility.CONSTANT_SUM and declared_sum is not None
        if declares_a_sum and abs(sum(returns) - declared_sum) > slack:
            detail = f"{returns}, but the game declares the sum {declared_sum:g}"
            self.findings.add_fault("returns not constant-sum", detail, history)

    def _check_tensor(self, tensor: Floats, history: History) -> None:
        if self.num_features is None:
            self.num_features = len(tensor)
        if len(tensor) != self.num_features:
            detail = f"{len(tensor)} numbers here, but {self.num_features} declared or found before"
            self.findings.add_fault("tensors of varying shape", detail, history)
        if not np.isfinite(tensor).all():
            self.findings.add_fault("tensor not finite", "it holds NaN or infinity", history)

    def _compare_with_first_visit(self, player: int, key: str, visit: _Visit) -> None:
        """Check that a player cannot tell this history from the first one with the same key."""
        first = self._first_visits[player].setdefault(key, visit)
        if first is visit:
            return
        infostate = f"player {player}'s information state {key!r}"
        first_history = list(first.history)
        if first.actions != visit.actions:
            self.findings.add_fault(
                "actions differ within an information state",
                f"{infostate} has {first.actions} at {first_history}, but {visit.actions}",
                visit.history,
            )
        if first.last_decision != visit.last_decision and not self.may_forget:
            self.findings.add_fault(
                "imperfect recall",
                f"{infostate} is also at {first_history}, "
                "where the player has seen or done other things",
                visit.history,
            )
        if first.tensor_hash != visit.tensor_hash:
            self.findings.add_warning(
                "two histories have the same information state string but different tensors",
                f"{infostate} has another tensor at {first_history}, "
                "and networks get only one of them",
                visit.history,
            )

    def _check_tensor_is_distinct(self, player: int, key: str, visit: _Visit) -> None:
        """Warn if another of the player's information states has the same tensor."""
        first_key = self._first_keys[player].setdefault(visit.tensor_hash, key)
        has_tensors = bool(self.num_features)
        if has_tensors and first_key != key and not (self.may_forget or self.ignores_suits):
            self.findings.add_warning(
                "two information states have different strings but the same tensor",
                f"a network cannot tell player {player}'s {first_key!r} and {key!r} apart",
                visit.history,
            )
