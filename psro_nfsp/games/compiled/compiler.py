"""The compiler, which walks an OpenSpiel game once and builds its arrays."""

from array import array

import numpy as np
import pyspiel

from psro_nfsp.common.activity import activity
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.compiled.layout import Layout
from psro_nfsp.games.compiled.tree import CompiledTree, HistoryTree
from psro_nfsp.games.infostate_reader import infostate_reader, tensor_shape
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.limits import (
    MAX_CELLS,
    count_histories,
    refuse_own_chance,
    too_large_error,
)
from psro_nfsp.games.recall_errors import different_actions_error, imperfect_recall_error
from psro_nfsp.games.simulation import CHANCE
from psro_nfsp.games.sources.cut_off import is_cut, stated_cut_off


class _InfostateTreeBuilder:
    """Collects one player's information states in the order in which the walk meets them."""

    def __init__(self, name: str, game: pyspiel.Game, player: int) -> None:
        self.name = name
        self.player = player
        self.num_actions = game.num_distinct_actions()
        self.reader = infostate_reader(name, game)
        self.max_cells = MAX_CELLS // game.num_players()
        self.cells = 0  # a measure of the memory used so far
        self.rows: dict[str, int] = {}  # each information state's number, by its string
        self.features = array("f")
        self.observations = array("f")
        self.parent: list[int] = []
        self.first = [1]
        self.actions = [-1]
        self.action_names = [""]

    def visit(self, state: pyspiel.State, actions: list[int], parent: int) -> int:
        """Record a decision, and return the first sequence of its information state."""
        key = self.reader.key(state, self.player)
        row = self.rows.get(key)
        if row is None:
            row = self._add(key, state, actions, parent)
        elif self.parent[row] != parent:
            raise imperfect_recall_error(self.name, self.player, key)
        elif self.actions[self.first[row] : self.first[row + 1]] != actions:
            raise different_actions_error(self.name, self.player, key)
        return self.first[row]

    def _add(self, key: str, state: pyspiel.State, actions: list[int], parent: int) -> int:
        tensor = self.reader.tensor(state, self.player)
        observation = self.reader.observation(state, self.player)
        self.cells += len(tensor) + self.num_actions + len(key)
        if max(self.cells, len(self.observations)) > self.max_cells:
            raise too_large_error(self.name, f"{MAX_CELLS:,} numbers in its information states")
        for row, earlier_rows in (tensor, self.features), (observation, self.observations):
            if len(row) * len(self.rows) != len(earlier_rows):
                raise InputError(f"{self.name} has tensors of varying shape, as at {key!r}")
        if not actions or min(actions) < 0 or max(actions) >= self.num_actions:
            raise InputError(f"{self.name} has no legal actions, or some out of range, at {key!r}")
        self.rows[key] = len(self.parent)
        self.features.extend(tensor)
        self.observations.extend(observation)
        self.parent.append(parent)
        self.actions += actions
        self.action_names += [state.action_to_string(self.player, action) for action in actions]
        self.first.append(len(self.actions))
        return self.rows[key]

    def build(self) -> InfostateTree:
        encoder = self.reader.encoder_for(has_tensor=len(self.features) > 0)
        return InfostateTree(
            infostates=list(self.rows),
            features=self._as_rows(self.features),
            parent=np.array(self.parent, np.int32),
            first=np.array(self.first, np.int32),
            actions=np.array(self.actions, np.int32),
            action_names=self.action_names,
            num_actions=self.num_actions,
            encoder=encoder,
            observations=self._as_rows(self.observations) if encoder.reads_observations else None,
        )

    def _as_rows(self, numbers: "array[float]") -> Floats:
        width = len(numbers) // max(len(self.rows), 1)
        return np.array(numbers, np.float32).reshape(len(self.rows), width)


@activity("Compiling the game, if it is small enough")
def compile_game(name: str, game: pyspiel.Game) -> CompiledTree:
    """Visit every history, depth first."""
    refuse_own_chance(name, game)
    num_histories = count_histories(name, game)
    num_players = game.num_players()

    builders = [_InfostateTreeBuilder(name, game, player) for player in range(num_players)]
    to_move, first_child, num_children, index = np.zeros((4, num_histories), np.int32)
    outcomes = array("d")
    chance = array("d")
    returns = array("d")
    sequences = array("i")
    cut_off = stated_cut_off(game)
    cut_terminals = array("i")

    next_node = 1
    # Each entry holds a history's number, its state, chance's reach and each player's sequence.
    stack = [(0, game.new_initial_state(), 1.0, (0,) * num_players)]
    while stack:
        node, state, chance_reach, last_sequences = stack.pop()
        if state.is_terminal():
            index[node] = len(chance)
            if cut_off and is_cut(state):
                cut_terminals.append(len(chance))
            chance.append(chance_reach)
            returns.extend(state.returns())
            sequences.extend(last_sequences)
            continue

        children = []
        if state.is_chance_node():
            to_move[node] = CHANCE
            index[node] = len(outcomes)
            for k, (action, probability) in enumerate(state.chance_outcomes()):
                outcomes.append(probability)
                reach = chance_reach * probability
                children.append((next_node + k, state.child(action), reach, last_sequences))
            if not abs(sum(outcomes[index[node] :]) - 1) <= 1e-6:  # NaN fails this too
                raise InputError(
                    f"{name} has chance probabilities that do not sum to 1, "
                    f"after the history {state.history()}"
                )
        else:
            player = state.current_player()
            actions = state.legal_actions()
            first = builders[player].visit(state, actions, last_sequences[player])
            to_move[node] = player
            index[node] = first
            for k, action in enumerate(actions):
                extended = (*last_sequences[:player], first + k, *last_sequences[player + 1 :])
                children.append((next_node + k, state.child(action), chance_reach, extended))
        first_child[node] = next_node
        num_children[node] = len(children)
        next_node += len(children)
        stack += reversed(children)

    if not np.isfinite(returns).all() or len(returns) != num_players * len(chance):
        raise InputError(
            f"{name} does not give each player a finite return at every terminal history"
        )
    layout = Layout(
        trees=[builder.build() for builder in builders],
        sequences=np.array(sequences, np.int32).reshape(-1, num_players).T.copy(),
        payoff_bound=max(abs(game.min_utility()), abs(game.max_utility())) or 1.0,
    )
    histories = HistoryTree(to_move, first_child, num_children, index, np.array(outcomes))
    returns_by_player = np.array(returns).reshape(-1, num_players).T.copy()
    shape = tensor_shape(game, builders[0].reader)
    return CompiledTree(
        name,
        layout,
        histories,
        np.array(chance),
        returns_by_player,
        tensor_shape=shape,
        cut_off=cut_off,
        cut_terminals=np.array(cut_terminals, np.int32),
    )
