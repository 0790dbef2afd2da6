"""A policy: one strategy for each player of a game."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pyspiel

from psro_nfsp.common.arrays import Floats, Ints, single_threaded
from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import draw
from psro_nfsp.games import sequence_form
from psro_nfsp.games.factory import playable
from psro_nfsp.games.game import Game
from psro_nfsp.games.infostate_reader import infostate_reader
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.policies.adapters.simultaneous import is_simultaneous, turn_based_state
from psro_nfsp.policies.behaviour import BehaviourPolicy, Grid, SharedDraw
from psro_nfsp.policies.bots.poker import PokerBot
from psro_nfsp.policies.bots.strategy import BotStrategy
from psro_nfsp.policies.networks.betting_heads import BettingHeads
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.strategy import Mixture, SparsePlan, Strategy, Table, as_mixture
from psro_nfsp.policies.tables.growing_table import GrowingTable
from psro_nfsp.policies.tables.rows import Rows, table_to_rows
from psro_nfsp.policies.tables.structured_table import StructuredTable, make_playable
from psro_nfsp.policies.two_heads.heads import MixedHeads

if TYPE_CHECKING:
    from psro_nfsp.policies.adapters.openspiel import OpenSpielPolicy


@dataclass(frozen=True, eq=False)
class TrainingRecord:
    """What a run stores beside its policy, for warm starts, exports and episode logs."""

    iterations: int | None = None
    regrets: list[GrowingTable] | None = None  # [P] those of a tabular solver
    heads: list[MixedHeads] | None = None  # [P] what played in training, if it had two heads
    # The episodes and the decisions from which a run distilled this policy, to start from it.
    distilled_from: tuple[int, int] | None = None


@dataclass(frozen=True, eq=False)
class Policy:
    game: Game
    strategies: list[Strategy]  # [P]
    training: TrainingRecord = field(default_factory=TrainingRecord)
    # [K_0, ..., K_P-1] In a joint policy, the players draw the members of their mixtures together,
    # with these weights. Whatever asks about one player alone gets its mixture, the marginal.
    correlation: Floats | None = None

    def __repr__(self) -> str:
        kinds = ", ".join(_describe(strategy) for strategy in self.strategies)
        joint = "" if self.correlation is None else ", drawn together"
        return f"<Policy for {self.game.name}: {kinds}{joint}>"

    @classmethod
    def from_tables(cls, game: Game, tables: list[Floats]) -> "Policy":
        return cls(game, [Table(table) for table in tables])

    @classmethod
    def uniform(cls, game: Game) -> "Policy":
        if game.plays_tables:
            return cls.from_tables(game, [sequence_form.uniform(tree) for tree in game.trees])
        return cls(game, [Perceptron.uniform(game)] * game.num_players)

    def joint(self) -> list[tuple[float, "Policy"]]:
        """What a joint policy draws from, with the weights. Any other policy gives only itself."""
        if self.correlation is None:
            return [(1.0, self)]
        cells = np.argwhere(self.correlation)
        return [(float(self.correlation[*cell]), self._profile(cell)) for cell in cells]

    def drawn(self, rng: np.random.Generator) -> "Policy":
        """What plays one episode: one of the policies of `joint`."""
        if self.correlation is None:
            return self
        number = rng.choice(self.correlation.size, p=self.correlation.ravel())
        return self._profile(np.array(np.unravel_index(number, self.correlation.shape)))

    def _profile(self, cell: Ints) -> "Policy":
        pairs = zip(self.strategies, cell, strict=True)
        return Policy(self.game, [as_mixture(strategy).members[k] for strategy, k in pairs])

    def joint_policy(self) -> "Policy | None":
        return None if self.correlation is None else self

    def marginals(self) -> "Policy":
        """The same mixtures, from which the players draw independently."""
        return self if self.correlation is None else replace(self, correlation=None)

    @property
    def trees(self) -> list[InfostateTree]:
        """[P] Each player's information states, in a game that can be enumerated."""
        return self.game.trees

    @cached_property
    def bots(self) -> list[BotStrategy]:
        """The members that have to be shown states. A bot that is listed as a table is not one."""
        members = [member for each in self.strategies for member in as_mixture(each).members]
        return [member for member in members if isinstance(member, BotStrategy)]

    def tables(self) -> list[Floats]:
        """[P][S] Each player's table."""
        pairs = zip(self.strategies, self.trees, strict=True)
        return [strategy.table(tree) for strategy, tree in pairs]

    def player_strategies(self) -> list[Strategy]:
        return self.strategies

    @cached_property
    def playable_strategies(self) -> list[Strategy]:
        """The strategies, with any tables of a structured game in the form that can play."""
        return [
            make_playable(strategy, self.game, player)
            for player, strategy in enumerate(self.strategies)
        ]

    def behaviours(self) -> list[BehaviourPolicy]:
        """[P] The policy in the form that plays in its game's simulator."""
        if self.correlation is not None:
            draws = enumerate(SharedDraw.by_player(self.correlation))
            return [replace(self._by_member(player), shared_draw=draw) for player, draw in draws]
        if self.game.plays_tables:
            pairs = zip(self.game.trees, self.tables(), strict=True)
            return [BehaviourPolicy([Grid(tree.to_grid(table))]) for tree, table in pairs]
        return [self._by_member(player) for player in range(len(self.strategies))]

    def _by_member(self, player: int) -> BehaviourPolicy:
        if self.game.plays_tables:
            mixture, tree = as_mixture(self.strategies[player]), self.game.trees[player]
            grids = [Grid(tree.to_grid(member.table(tree))) for member in mixture.members]
            return BehaviourPolicy(grids, mixture.weights)
        mixture = as_mixture(self.playable_strategies[player])
        return BehaviourPolicy(mixture.playable_members(), mixture.weights)

    def to_dict(self) -> list[Rows]:
        """For each player, {information state string: {action id: probability}}."""
        pairs = zip(self.trees, self.tables(), strict=True)
        return [table_to_rows(tree, table) for tree, table in pairs]

    def to_openspiel(self, game: pyspiel.Game | None = None) -> "OpenSpielPolicy":
        """An `open_spiel.python.policy.Policy`.

        If the game is a Python file, pass what `load_game` returns for it as `game`.
        """
        from psro_nfsp.policies.adapters.openspiel import OpenSpielPolicy

        game = game or playable(self.game, named=False).openspiel
        return OpenSpielPolicy(game, self.action_probabilities)

    def action_probabilities(
        self, state: pyspiel.State, player_id: int | None = None
    ) -> dict[int, float]:
        """{action id: probability} for the player to move.

        As in OpenSpiel, `player_id` is needed only where several players move at once.
        """
        player = state.current_player()
        if state.is_simultaneous_node() and player_id is not None:
            player = player_id
        if not 0 <= player < state.num_players():
            raise InputError("no single player is to move in that state")
        if player_id not in (None, player):
            raise InputError(f"player {player} is to move in that state, not {player_id}")
        if state.is_simultaneous_node() and not state.legal_actions(player):
            return {0: 1.0}  # OpenSpiel's convention for a player who sits this move out
        if is_simultaneous(state.get_game()):
            state = turn_based_state(state, player)
        if self.game.tree and not self.bots:
            return self._look_up(state, player)
        return self._ask_members(state, player)

    def choose_action(self, state: pyspiel.State, rng: np.random.Generator) -> int:
        """Sample the move of the player whose turn it is. `rng` also seeds a bot's own choice."""
        if self.bots:
            return draw(self._ask_members(state, state.current_player(), rng.random()), rng)
        return draw(self.action_probabilities(state), rng)

    @cached_property
    def _rows(self) -> list[Rows]:
        return self.to_dict()

    def _look_up(self, state: pyspiel.State, player: int) -> dict[int, float]:
        infostate = infostate_reader(self.game.name, state.get_game()).key(state, player)
        if player >= len(self._rows) or infostate not in self._rows[player]:
            raise InputError(
                f"player {player} has no information state {infostate!r} in {self.game.name}"
            )
        return dict(self._rows[player][infostate])

    @single_threaded()
    def _ask_members(
        self, state: pyspiel.State, player: int, bots_draw: float | None = None
    ) -> dict[int, float]:
        """Weigh each member of a mixture by how likely it is to have made the player's moves."""
        game = playable(self.game, named=True)
        if _signature(state.get_game()) != _signature(game.openspiel):
            raise InputError(f"that state is of {state.get_game()}, not of {game.name}")
        mixture = as_mixture(self.playable_strategies[player])
        members = mixture.playable_members()
        # If the history cannot be played again, the members keep the weights that they began with.
        chance_mode = state.get_game().get_type().chance_mode
        is_sampled = chance_mode == pyspiel.GameType.ChanceMode.SAMPLED_STOCHASTIC
        replays = len(members) > 1 and game.is_replayable and not is_sampled
        earlier_states, earlier_actions = _earlier_decisions(state) if replays else ([], [])
        states = [*earlier_states, state]
        moves = sum(move.player == player for move in state.full_history())
        observations = game.observe(states, player, np.arange(moves + 1)[-len(states) :])
        if bots_draw is not None:
            observations = replace(observations, draws=np.full(len(states), bots_draw))
        probabilities = np.array([member.play(observations) for member in members], float)
        taken = probabilities[:, np.arange(len(earlier_actions)), np.array(earlier_actions, int)]
        posterior = mixture.weights * taken.prod(axis=1)
        if not posterior.any():  # no member would have played like this
            posterior = mixture.weights
        odds = posterior @ probabilities[:, -1]
        return {action: float(odds[action] / odds.sum()) for action in state.legal_actions()}


def reads_only_inputs(member: object) -> bool:
    """Whether it needs no strings or states, as rules, bots and tables that grew in play do."""
    return isinstance(
        member, Network | BettingHeads | PokerBot | Table | SparsePlan | StructuredTable
    )


def _describe(strategy: Strategy) -> str:
    if isinstance(strategy, Mixture):
        return f"Mixture of {len(strategy.members)}"
    return type(strategy).__name__


def _earlier_decisions(state: pyspiel.State) -> tuple[list[pyspiel.State], list[int]]:
    """The states in which the player to move has decided before, and the actions that it took."""
    player = state.current_player()
    states, actions = [], []
    replayed = state.get_game().new_initial_state()
    for action in state.history():
        if replayed.current_player() == player:
            states.append(replayed.clone())
            actions.append(action)
        replayed.apply_action(action)
    return states, actions


def _signature(game: pyspiel.Game) -> tuple[str, int, int]:
    """A game that we seed or cut off shows its players the same as OpenSpiel's own does."""
    short_name = game.get_type().short_name.removeprefix("cut_off_").removeprefix("seeded_")
    return short_name, game.num_players(), game.num_distinct_actions()
