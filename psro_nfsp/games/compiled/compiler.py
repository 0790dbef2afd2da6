"""Walking an OpenSpiel game once to build its arrays."""

from array import array

import numpy as np
import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.game import CHANCE, CompiledGame, HistoryTree, InfostateTree, Layout
from psro_nfsp.games.infostate_reader import infostate_reader
from psro_nfsp.games.limits import MAX_CELLS, count_histories, refuse_sampled_chance, too_large


class ImperfectRecallError(InputError):
    """A player forgets what they did or knew, so the game has no sequence form."""


class _SeatBuilder:
    def __init__(self, name: str, game: pyspiel.Game, player: int) -> None:
        self.name, self.player = name, player
        self.num_actions = game.num_distinct_actions()
        self.view = infostate_reader(name, game)
        self.max_cells = MAX_CELLS // game.num_players()
        self.cells = 0
        self.rows: dict[str, int] = {}
        self.features = array("f")
        self.parent: list[int] = []
        self.first = [1]
        self.actions = [-1]
        self.action_names = [""]

    def visit(self, state: pyspiel.State, actions: list[int], parent: int) -> int:
        """Record a decision, and return the first sequence of its information state."""
        key = self.view.key(state, self.player)
        row = self.rows.get(key)
        if row is None:
            row = self._add(key, state, actions, parent)
        elif self.parent[row] != parent:
            raise ImperfectRecallError(
                f"{self.name} has imperfect recall, so it cannot be evaluated exactly: player "
                f"{self.player} reaches information state {key!r} by different moves of their own"
            )
        elif self.actions[self.first[row] : self.first[row + 1]] != actions:
            raise InputError(
                f"{self.name} gives player {self.player} different legal actions "
                f"within information state {key!r}"
            )
        return self.first[row]

    def _add(self, key: str, state: pyspiel.State, actions: list[int], parent: int) -> int:
        tensor = self.view.tensor(state, self.player)
        self.cells += len(tensor) + self.num_actions + len(key)
        if self.cells > self.max_cells:
            raise too_large(self.name, f"{MAX_CELLS:,} numbers in its information states")
        if len(tensor) * len(self.rows) != len(self.features):
            raise InputError(f"{self.name} has tensors of varying shape, as at {key!r}")
        if not actions or min(actions) < 0 or max(actions) >= self.num_actions:
            raise InputError(f"{self.name} has no legal actions, or some out of range, at {key!r}")
        self.rows[key] = len(self.parent)
        self.features.extend(tensor)
        self.parent.append(parent)
        self.actions += actions
        self.action_names += [state.action_to_string(self.player, action) for action in actions]
        self.first.append(len(self.actions))
        return self.rows[key]

    def build(self) -> InfostateTree:
        width = len(self.features) // max(len(self.rows), 1)
        return InfostateTree(
            infostates=list(self.rows),
            features=np.array(self.features, np.float32).reshape(len(self.rows), width),
            parent=np.array(self.parent, np.int32),
            first=np.array(self.first, np.int32),
            actions=np.array(self.actions, np.int32),
            action_names=self.action_names,
            num_actions=self.num_actions,
        )


def compile_game(name: str, game: pyspiel.Game) -> CompiledGame:
    refuse_sampled_chance(name, game)
    histories = count_histories(name, game)

    players = game.num_players()
    seats = [_SeatBuilder(name, game, player) for player in range(players)]
    mover, first_child, num_children, index = np.zeros((4, histories), np.int32)
    outcomes, chance, returns, sequences = array("d"), array("d"), array("d"), array("i")

    placed = 1
    stack = [(0, game.new_initial_state(), 1.0, (0,) * players)]
    while stack:
        node, state, reach, last = stack.pop()
        if state.is_terminal():
            index[node] = len(chance)
            chance.append(reach)
            returns.extend(state.returns())
            sequences.extend(last)
            continue
        children = []
        if state.is_chance_node():
            mover[node], index[node] = CHANCE, len(outcomes)
            for child, (action, probability) in enumerate(state.chance_outcomes(), placed):
                outcomes.append(probability)
                children.append((child, state.child(action), reach * probability, last))
            if not abs(sum(outcomes[index[node] :]) - 1) <= 1e-6:
                raise InputError(
                    f"{name} has chance probabilities that do not sum to 1, "
                    f"after the history {state.history()}"
                )
        else:
            mover[node] = player = state.current_player()
            actions = state.legal_actions()
            index[node] = first = seats[player].visit(state, actions, last[player])
            for k, action in enumerate(actions):
                extended = (*last[:player], first + k, *last[player + 1 :])
                children.append((placed + k, state.child(action), reach, extended))
        first_child[node], num_children[node] = placed, len(children)
        placed += len(children)
        stack += reversed(children)

    if not np.isfinite(returns).all() or len(returns) != players * len(chance):
        raise InputError(f"{name} does not give each player a finite return at every ending")
    layout = Layout(
        seats=[seat.build() for seat in seats],
        sequences=np.array(sequences, np.int32).reshape(-1, players).T.copy(),
        payoff_bound=max(abs(game.min_utility()), abs(game.max_utility())) or 1.0,
    )
    tree = HistoryTree(mover, first_child, num_children, index, np.array(outcomes))
    by_player = np.array(returns).reshape(-1, players).T.copy()
    return CompiledGame(name, layout, tree, np.array(chance), by_player)
