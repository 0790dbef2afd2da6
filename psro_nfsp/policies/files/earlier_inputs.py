"""Letting networks that were trained on different versions of a game's inputs play each other."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.factory import tabular_form
from psro_nfsp.games.first_inputs import FIRST_HASH
from psro_nfsp.games.game import Game
from psro_nfsp.games.infostate_tree import InfostateTree
from psro_nfsp.games.observations import Observations
from psro_nfsp.games.solver import Playable
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture, Strategy, as_mixture


@dataclass(frozen=True, eq=False)
class _OnHashedStrings:
    """Gives a strategy the inputs of version 1, whatever the simulator provides."""

    strategy: Playable

    def play(self, observations: Observations) -> Floats:
        no_tensors = np.zeros((len(observations.rows), 0), np.float32)
        inputs = FIRST_HASH.encode(no_tensors, observations.keys)
        return self.strategy.play(replace(observations, inputs=inputs))

    def table(self, tree: InfostateTree) -> Floats:
        grid = self.play(tree.observe(np.arange(tree.num_infostates)))
        return tree.from_grid(grid)


def with_common_inputs(policies: Sequence[Policy]) -> list[Policy]:
    """The same policies of one large game, in a form in which one simulator can serve them all."""
    latest = max((policy.game for policy in policies), key=lambda game: game.encoder.version)
    if _has_tensors(latest):  # those are the same in every version
        return list(policies)

    converted = []
    for policy in policies:
        if policy.game.encoder.version < latest.encoder.version:
            policy = Policy(latest, [_on_hashed_strings(each) for each in policy.strategies])
        converted.append(policy)
    return converted


def for_inputs_of(game: Game, policy: Policy) -> Policy:
    """The policy, in a form that plays from the inputs of `game`, which is the same game."""
    if game.tree and not policy.bots:
        return Policy.from_tables(tabular_form(game), policy.tables())
    if policy.game.encoder.version == game.encoder.version or _has_tensors(game) or policy.bots:
        return Policy(game, policy.strategies)
    if policy.game.encoder.version > game.encoder.version:
        raise InputError(f"the policy needs input_version: {policy.game.encoder.version}")
    return Policy(game, [_on_hashed_strings(each) for each in policy.strategies])


def playing_in(game: Game, policy: Policy) -> Policy:
    """The same, for the very simulator that `game` has."""
    return Policy(game, for_inputs_of(game, policy).strategies)


def _has_tensors(game: Game) -> bool:
    return game.encoder.kind == "tensor"


def _on_hashed_strings(strategy: Strategy) -> Mixture:
    mixture = as_mixture(strategy)
    members = mixture.playable_members()
    return Mixture([_OnHashedStrings(member) for member in members], mixture.weights)
