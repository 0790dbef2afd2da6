"""The oracles that sample nothing: exact best responses, and functions that users register."""

import os
from collections.abc import Sequence

import numpy as np

from psro_nfsp.algorithms.psro.plugins import OracleFunction
from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError
from psro_nfsp.equilibrium.best_response import best_response
from psro_nfsp.equilibrium.joint_plans import Profile
from psro_nfsp.games.game import Game
from psro_nfsp.games.sequence_form import normalize, uniform
from psro_nfsp.learning.memories.pool import PayoffEntries
from psro_nfsp.learning.networks.handover import KeptByRole, Networks
from psro_nfsp.policies.adapters.conversion import convert_strategy
from psro_nfsp.policies.files.storage import open_policy
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Strategy
from psro_nfsp.simulation.episodes import Episodes


class ExactOracle:
    """Computes a best response from the game's true payoffs and chance probabilities."""

    def __init__(self, game: Game, player: int, breaks_ties_at_random: bool = False) -> None:
        self.game = game
        self.breaks_ties_at_random = breaks_ties_at_random
        self.tree = game.require_table_play("an oracle that responds to plans")
        self.player = player
        self.table = uniform(game.trees[player])
        self.loss = float("nan")

    def improve(self, profiles: Sequence[Profile], rng: np.random.Generator) -> None:
        for_ties = rng if self.breaks_ties_at_random else None
        self.table = best_response(self.tree, self.player, *profiles, rng=for_ties)

    def payoff_entries(self) -> PayoffEntries:
        return PayoffEntries.exact(self.tree)

    def observe(self, episodes: Episodes) -> None:
        """There is nothing to learn from episodes."""

    def reset(self, rng: np.random.Generator) -> None:
        """A best response does not depend on the last one."""

    def network(self) -> None:
        """There is no network, because the response is a table."""

    def hand_over(self) -> Networks:
        return {}

    def load(self, networks: Networks) -> KeptByRole:
        return {}

    def state(self) -> State:
        return {}

    def restore(self, state: State) -> None:
        """There is nothing to restore."""


class UsersOracle(ExactOracle):
    """A function that was given to `register_oracle`."""

    def __init__(self, game: Game, player: int, name: str, function: OracleFunction) -> None:
        super().__init__(game, player)
        self.name = name
        self.function = function

    def improve(self, profiles: Sequence[Profile], rng: np.random.Generator) -> None:
        [plans] = profiles  # the config allows no joint distribution over several opponents
        tables = [
            uniform(tree) if player == self.player else normalize(tree, plans[player])
            for player, tree in enumerate(self.game.trees)
        ]
        policy = Policy.from_tables(self.game, tables)
        response = ask_oracle(self.name, self.function, self.player, policy)
        self.table = response.table(self.game.trees[self.player])


def ask_oracle(name: str, function: OracleFunction, player: int, policy: Policy) -> Strategy:
    """Call a user's oracle, and take the player's part of whatever kind of policy it returns."""
    response = function(player, policy)
    try:
        if isinstance(response, str | os.PathLike):
            response = open_policy(response, policy.game)
        # A run may have been resumed by someone who has not named its game's file.
        return convert_strategy(response, policy.game, player, named=False)
    except InputError as error:
        raise InputError(f"what the oracle {name!r} returned is no response: {error}") from error
