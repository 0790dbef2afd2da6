"""A game that ends after a stated number of the players' moves, with what they have earned."""

import pyspiel

from psro_nfsp.games.sources.adapter import AdaptedGame, AdaptedState, is_seeded
from psro_nfsp.games.sources.declarations import (
    changed_info,
    changed_type,
    earned_so_far,
    has_rewards,
    provided_views,
)
from psro_nfsp.games.sources.wrapper import WrapperGame, with_source

Utility = pyspiel.GameType.Utility


class CutOffGame(WrapperGame):
    def __init__(self, name: str, whole: pyspiel.Game, max_moves: int) -> None:
        """`whole` is a turn-based game."""
        self.whole = whole
        self.max_moves = max_moves
        self.is_seeded = is_seeded(whole)
        self.has_rewards = has_rewards(whole)

        game_type = whole.get_type()
        game_type = with_source(game_type, f"cut_off_{game_type.short_name}")
        utility_sum = whole.utility_sum()
        if game_type.utility == Utility.CONSTANT_SUM and utility_sum != 0:
            # The players of a cut episode have not shared out the whole sum.
            game_type = changed_type(game_type, utility=Utility.GENERAL_SUM)
            utility_sum = None
        info = changed_info(
            whole,
            min_utility=min(whole.min_utility(), 0.0),
            max_utility=max(whole.max_utility(), 0.0),
            utility_sum=utility_sum,
            max_game_length=max_moves,
        )
        super().__init__(name, game_type, info, provided_views(whole))

    def new_initial_state(self) -> "CutOffState":
        return CutOffState(self, self.whole.new_initial_state(), moves=0)

    def information_state_tensor_shape(self) -> list[int]:
        return list(self.whole.information_state_tensor_shape())

    def observation_tensor_shape(self) -> list[int]:
        return list(self.whole.observation_tensor_shape())

    def max_chance_nodes_in_history(self) -> int:
        return int(self.whole.max_chance_nodes_in_history())


class CutOffState:
    def __init__(self, game: CutOffGame, wrapped: pyspiel.State, moves: int) -> None:
        self.game = game
        self.wrapped = wrapped
        self.moves = moves  # by the players
        self.player = int(wrapped.current_player())
        self.has_ended = bool(wrapped.is_terminal())

    @property
    def is_cut(self) -> bool:
        """Chance still has its turn after the last move, as that may decide the move's reward."""
        return self.moves >= self.game.max_moves and self.player >= 0 and not self.has_ended

    def clone(self) -> "CutOffState":
        return CutOffState(self.game, self.wrapped.clone(), self.moves)

    def apply_action(self, action: int) -> None:
        if self.player >= 0:
            self.moves += 1
        self.wrapped.apply_action(action)
        self.player = int(self.wrapped.current_player())
        self.has_ended = bool(self.wrapped.is_terminal())

    def is_terminal(self) -> bool:
        return self.has_ended or self.is_cut

    def current_player(self) -> int:
        return self.player

    def legal_actions(self) -> list[int]:
        return list(self.wrapped.legal_actions())

    def chance_outcomes(self) -> list[tuple[int, float]]:
        return list(self.wrapped.chance_outcomes())

    def action_to_string(self, player: int, action: int) -> str:
        return str(self.wrapped.action_to_string(player, action))

    def returns(self) -> list[float]:
        return earned_so_far(self.wrapped, self.game.has_rewards)

    def rewards(self) -> list[float]:
        if self.has_ended or self.game.has_rewards:
            return list(self.wrapped.rewards())
        return [0.0] * self.game.num_players()

    def __str__(self) -> str:
        return str(self.wrapped)


def stated_cut_off(game: pyspiel.Game) -> int | None:
    """The value of the game's parameter `cut_off`, if it was given one."""
    if isinstance(game, AdaptedGame) and isinstance(game.inner, CutOffGame):
        return game.inner.max_moves
    return None


def is_cut(state: AdaptedState) -> bool:
    """Whether the episode was ended by its game's stated cut-off."""
    return bool(state.inner.state.is_cut)
