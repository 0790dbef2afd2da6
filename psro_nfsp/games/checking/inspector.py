"""The rules that each single state must keep, and those between states of one information state."""

import math
from dataclasses import dataclass

import numpy as np
import pyspiel

from psro_nfsp.games.infostate_reader import InfostateReader

Utility = pyspiel.GameType.Utility
Moves = tuple[int, ...]
Recall = tuple[tuple[str, int] | None, ...]  # each player's last information state and action

_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Finding:
    kind: str
    detail: str
    history: Moves  # the actions, chance's included, that lead to a state which shows it
    is_fault: bool = True  # or only a warning

    def __str__(self) -> str:
        return f"{self.kind}: {self.detail}, after the history {list(self.history)}"


@dataclass(frozen=True)
class _Visit:
    history: Moves
    actions: list[int]
    recall: tuple[str, int] | None
    tensor: int  # a hash


class Inspector:
    """Looks at states one by one, and keeps the first finding of each kind."""

    def __init__(self, game: pyspiel.Game, view: InfostateReader) -> None:
        self.game, self.view = game, view
        self.findings: dict[str, Finding] = {}
        self.visits: list[dict[str, _Visit]] = [{} for _ in range(game.num_players())]
        self.keys: dict[tuple[int, int], str] = {}  # by player and tensor hash
        self.features: int | None = None
        if game.get_type().provides_information_state_tensor:
            self.features = math.prod(game.information_state_tensor_shape())

    def report(self, kind: str, detail: str, history: Moves, is_fault: bool = True) -> None:
        self.findings.setdefault(kind, Finding(kind, detail, history, is_fault))

    def inspect(self, state: pyspiel.State, history: Moves, recall: Recall) -> dict[int, Recall]:
        """Return the actions to go on with, each with what the players should recall after it."""
        if state.is_terminal():
            self._returns(state.returns(), history)
            return {}
        if state.is_chance_node():
            outcomes = state.chance_outcomes()
            self._chance(outcomes, history)
            return {action: recall for action, _ in outcomes}
        player = state.current_player()
        if not 0 <= player < len(recall):
            self.report("invalid player", f"it is player {player}'s turn", history)
            return {}
        actions, key = state.legal_actions(), self.view.key(state, player)
        self._actions(actions, state.legal_actions(), history)
        tensor = self._tensor(self.view.tensor(state, player), history)
        self._compare(player, key, _Visit(history, actions, recall[player], tensor))
        return {
            action: (*recall[:player], (key, action), *recall[player + 1 :])
            for action in actions
            if 0 <= action < self.game.num_distinct_actions()
        }

    def _actions(self, actions: list[int], again: list[int], history: Moves) -> None:
        limit = self.game.num_distinct_actions()
        if not actions:
            self.report("no legal actions", "the state is not terminal", history)
        if actions != again:
            self.report("unstable legal actions", f"{actions}, then {again}", history)
        if actions != sorted(set(actions)):
            self.report("unsorted legal actions", f"{actions} should rise strictly", history)
        if not all(0 <= action < limit for action in actions):
            detail = f"{actions}, but num_distinct_actions is {limit}"
            self.report("legal actions out of range", detail, history)

    def _chance(self, outcomes: list[tuple[int, float]], history: Moves) -> None:
        probabilities = [probability for _, probability in outcomes]
        if not (abs(sum(probabilities) - 1) <= _TOLERANCE and min(probabilities) >= 0):
            detail = f"{probabilities} sum to {sum(probabilities):g} and are no distribution"
            self.report("chance probabilities", detail, history)
        if len(dict(outcomes)) < len(outcomes):
            self.report("repeated chance outcome", str(outcomes), history)

    def _returns(self, returns: list[float], history: Moves) -> None:
        game, utility = self.game, self.game.get_type().utility
        low, high = game.min_utility(), game.max_utility()
        slack = _TOLERANCE * max(abs(low), abs(high))
        if len(returns) != game.num_players():
            self.report("number of returns", f"{returns} for {game.num_players()} players", history)
        if not all(
            math.isfinite(value) and low - slack <= value <= high + slack for value in returns
        ):
            detail = f"{returns}, but the game declares {low:g} to {high:g}"
            self.report("returns out of bounds", detail, history)
        if utility == Utility.ZERO_SUM and abs(sum(returns)) > slack:
            self.report("returns not zero-sum", f"{returns}, but the game declares it", history)
        total = game.utility_sum()
        if (
            utility == Utility.CONSTANT_SUM
            and total is not None
            and abs(sum(returns) - total) > slack
        ):
            detail = f"{returns}, but the game declares the sum {total:g}"
            self.report("returns not constant-sum", detail, history)

    def _tensor(self, values: list[float], history: Moves) -> int:
        tensor = np.array(values, np.float32)
        if self.features is None:
            self.features = len(tensor)
        if len(tensor) != self.features:
            detail = f"{len(tensor)} numbers here, but {self.features} declared or found before"
            self.report("tensors of varying shape", detail, history)
        if not np.isfinite(tensor).all():
            self.report("tensor not finite", "it holds NaN or infinity", history)
        return hash(tensor.tobytes())

    def _compare(self, player: int, key: str, visit: _Visit) -> None:
        first = self.visits[player].setdefault(key, visit)
        other_key = self.keys.setdefault((player, visit.tensor), key)
        if first is not visit:
            where = f"player {player}'s information state {key!r}"
            there = f"at {list(first.history)}"
            if first.actions != visit.actions:
                detail = f"{where} has {first.actions} {there}, but {visit.actions}"
                self.report("actions differ within an information state", detail, visit.history)
            if first.recall != visit.recall:
                detail = f"{where} is also {there}, where the player has seen or done other things"
                self.report("imperfect recall", detail, visit.history)
            if first.tensor != visit.tensor:
                detail = f"{where} has another tensor {there}, and networks get only one of them"
                self.report("tensors split states that strings join", detail, visit.history, False)
        if other_key != key and self.features:
            detail = f"player {player}'s {other_key!r} and {key!r} look the same to a network"
            self.report("strings split states that tensors join", detail, visit.history, False)
