"""Letting networks that were trained on different versions of a game's inputs play each other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.game import Game
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.inputs import NUM_HASHED_INPUTS, hash_every_character
from psro_nfsp.games.live.game import LiveGame
from psro_nfsp.games.observations import Observations
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture, Playable, Strategy, as_mixture


@dataclass(frozen=True, eq=False)
class _OnHashedStrings:
    """Gives a strategy the inputs of version 1, whatever the simulator provides."""

    strategy: Playable

    def play(self, observations: Observations) -> Floats:
        rows = [hash_every_character(key) for key in observations.keys()]  # noqa: SIM118
        inputs = np.array(rows, np.float32).reshape(-1, NUM_HASHED_INPUTS)
        return self.strategy.play(replace(observations, inputs=inputs))

    def table(self, tree: InfostateTree) -> Floats:
        grid = self.play(tree.observe(np.arange(tree.num_infostates)))
        return tree.from_grid(grid)


def with_common_inputs(policies: Sequence[Policy]) -> list[Policy]:
    """The same policies of one large game, in a form in which one simulator can serve them all."""
    latest = max((policy.game for policy in policies), key=lambda game: game.input_version)
    if _has_tensors(latest):  # those are the same in every version
        return list(policies)

    converted = []
    for policy in policies:
        if policy.game.input_version < latest.input_version:
            policy = Policy(latest, [_on_hashed_strings(each) for each in policy.strategies])
        converted.append(policy)
    return converted


def for_inputs_of(game: Game, policy: Policy) -> Policy:
    """The policy, in a form that plays from the inputs of `game`, which is the same game."""
    if game.compiled:
        return Policy.from_tables(game.compiled, policy.tables())
    if policy.game.input_version == game.input_version or _has_tensors(game):
        return Policy(game, policy.strategies)
    if policy.game.input_version > game.input_version:
        raise InputError(f"the policy needs input_version: {policy.game.input_version}")
    return Policy(game, [_on_hashed_strings(each) for each in policy.strategies])


def _has_tensors(game: Game) -> bool:
    return not isinstance(game, LiveGame) or game.reader.has_tensors


def _on_hashed_strings(strategy: Strategy) -> Mixture:
    mixture = as_mixture(strategy)
    members = mixture.playable_members()
    return Mixture([_OnHashedStrings(member) for member in members], mixture.weights)
