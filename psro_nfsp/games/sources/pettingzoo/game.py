"""A PettingZoo environment as a turn-based game whose episodes are seeded."""

import copy
import logging
import math

import pyspiel

from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.names import WINDOW, GameName
from psro_nfsp.games.simulation import TERMINAL
from psro_nfsp.games.sources.pettingzoo.encoding import NO_VIEW, Encoder
from psro_nfsp.games.sources.pettingzoo.environments import Creator, create, without_checks
from psro_nfsp.games.sources.pettingzoo.loops import Environment, Loop, start_loop
from psro_nfsp.games.sources.seeded import MAX_SEED_OUTCOMES, SEED_EVENTS, SeededGame
from psro_nfsp.games.sources.wrapper import with_source

logger = logging.getLogger(__name__)

GameType = pyspiel.GameType

_MAX_WINDOW = 1_000
_UNKNOWN_LENGTH = 1_000_000


class EnvironmentGame(SeededGame):
    """An environment declares neither its length nor its payoffs, so the game has no bounds."""

    def __init__(self, name: GameName, creator: Creator) -> None:
        window = name.count(WINDOW, most=_MAX_WINDOW) or 1
        self.creator = creator
        self.creation_name = name.without(WINDOW)
        # Creating an environment can take longer than an episode, so they are used again.
        self.idle_environments = [without_checks(self.new_environment())]
        self.idle_environments[0].reset(seed=0)  # some environments have no spaces before that
        self.has_warned_of_rewards = False
        self.encoder = Encoder(str(name), self.idle_environments[0], window)

        num_players = len(self.encoder.agents)
        game_type = GameType(
            short_name="pettingzoo",
            long_name="A PettingZoo environment",
            dynamics=GameType.Dynamics.SEQUENTIAL,
            chance_mode=GameType.ChanceMode.EXPLICIT_STOCHASTIC,
            information=GameType.Information.IMPERFECT_INFORMATION,
            utility=GameType.Utility.GENERAL_SUM,
            reward_model=GameType.RewardModel.REWARDS,
            max_num_players=num_players,
            min_num_players=num_players,
            provides_information_state_string=False,
            provides_information_state_tensor=False,
            provides_observation_string=True,
            provides_observation_tensor=True,
        )
        info = pyspiel.GameInfo(
            num_distinct_actions=self.encoder.num_actions,
            max_chance_outcomes=MAX_SEED_OUTCOMES,
            num_players=num_players,
            min_utility=-math.inf,
            max_utility=math.inf,
            utility_sum=None,
            max_game_length=_UNKNOWN_LENGTH,
        )
        views = "observation_string", "observation_tensor"
        super().__init__(name.anywhere(), with_source(game_type, "pettingzoo"), info, views)

    def start_episode(self, seed: int) -> "_Episode":
        if self.idle_environments:
            environment = self.idle_environments.pop()
        else:
            environment = without_checks(self.new_environment())
        return _Episode(self, environment, seed)

    def new_environment(self) -> Environment:
        return create(self.creator, self.creation_name)

    def end_episode(self, environment: Environment, loop: Loop) -> None:
        if not self.has_warned_of_rewards and (difference := loop.ignored_rewards()):
            logger.warning("%s: %s", self.creation_name, difference)
            self.has_warned_of_rewards = True
        self.idle_environments.append(environment)

    def observation_tensor_shape(self) -> list[int]:
        return list(self.encoder.shape)

    def max_chance_nodes_in_history(self) -> int:
        return SEED_EVENTS


class _Episode:
    """It asks the environment for one observation in each move, and remembers all that it needs."""

    def __init__(self, game: EnvironmentGame, environment: Environment, seed: int) -> None:
        self.game = game
        self.encoder = game.encoder
        self.environment = environment
        self.loop = start_loop(environment, seed)
        num_players = len(self.encoder.agents)
        # These three are replaced and never changed, so that clones can share them.
        self.views = (NO_VIEW,) * num_players
        self.earned = [0.0] * num_players
        self.last_rewards = [0.0] * num_players
        self._follow_loop()

    def clone(self) -> "_Episode":
        """A copy to read. PettingZoo's environments start afresh if they are copied."""
        return copy.copy(self)

    def apply_action(self, action: int) -> None:
        if action not in self.legal_actions():
            raise ValueError(f"action {action} is not one of the legal {self.legal_actions()}")
        self.loop.step(self.encoder.environment_action(self.player, action))
        self._follow_loop()

    def _follow_loop(self) -> None:
        returns = self.loop.returns()
        earned = [returns.get(agent, 0.0) for agent in self.encoder.agents]
        self.last_rewards = [now - before for now, before in zip(earned, self.earned, strict=True)]
        self.earned = earned
        if self.loop.turn is None:
            self.player = TERMINAL
            self.game.end_episode(self.environment, self.loop)
            return

        agent, observation, info = self.loop.turn
        if agent not in self.encoder.players:
            raise ValueError(f"{agent} is to move, but is not one of the possible_agents")
        self.player = self.encoder.players[agent]
        views = list(self.views)
        views[self.player] = self.encoder.see(self.player, views[self.player], observation, info)
        self.views = tuple(views)

    def is_terminal(self) -> bool:
        return self.player == TERMINAL

    def current_player(self) -> int:
        return self.player

    def legal_actions(self) -> list[int]:
        return [] if self.player == TERMINAL else self.views[self.player].legal_actions

    def action_to_string(self, player: int, action: int) -> str:
        return str(self.encoder.environment_action(player, action))

    def observation_tensor(self, player: int) -> Floats:
        return self.encoder.tensor(self.views[player])

    def observation_string(self, player: int) -> str:
        return self.encoder.string(self.views[player])

    def returns(self) -> list[float]:
        return self.earned

    def rewards(self) -> list[float]:
        return self.last_rewards

    def __str__(self) -> str:
        pairs = zip(self.encoder.agents, self.views, strict=True)
        return "\n".join(f"{agent}: {self.encoder.string(view)}" for agent, view in pairs)
