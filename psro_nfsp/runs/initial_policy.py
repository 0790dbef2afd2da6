"""`init_from` a policy: storing it in the run's folder, and fitting the run's networks to it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.common.seeds import Seed, derive_seed
from psro_nfsp.games.game import Game
from psro_nfsp.learning.imitation import imitate
from psro_nfsp.learning.spec import PolicySpec
from psro_nfsp.policies.growing_table import GrowingTable
from psro_nfsp.policies.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import open_policy, save_archive
from psro_nfsp.policies.strategy import SparsePlan, Table, as_mixture
from psro_nfsp.runs.config import RunConfig


def storable_policy(source: object, game: Game, config: RunConfig) -> Policy:
    """What `init_from` was given in Python, in a form that the run's folder can hold.

    That is a table if the game can be enumerated. Otherwise a policy that is code, such as one of
    OpenSpiel's or a torch module, is imitated by perceptrons.
    """
    try:
        policy = open_policy(source, game, network=config.network)
    except InputError as error:
        raise InputError(f"init_from: {error}") from error
    if game.compiled:
        return replace(Policy.from_tables(game, policy.tables()), training=policy.training)

    members = [member for strategy in policy.strategies for member in as_mixture(strategy).members]
    if all(
        isinstance(member, Perceptron | GrowingTable | Table | SparsePlan) for member in members
    ):
        return policy
    if not config.settings.has_networks:
        raise InputError(
            f"init_from: {game.name} is too large to list that policy as a table, and "
            f"{config.algorithm} has no networks here that could imitate it"
        )
    networks = [
        imitate(policy, [player], derive_seed(config.seed, "stored policy", player)).networks[0]
        for player in range(game.num_players)
    ]
    return Policy(policy.game, list(networks))


def store_policy(path: Path, policy: Policy) -> None:
    try:
        save_archive(path, policy)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None


def imitating_parameters(
    policy: Policy, spec: PolicySpec, like: list[Floats], seed: Seed
) -> list[Floats]:
    """Parameters with the shapes of `like`, with which a learner's network plays as `policy`."""
    if spec.architecture:
        parameters = imitate(policy, spec.players, seed, architecture=spec.architecture).parameters
    else:
        parameters = _perceptron_parameters(policy, spec.players, like, seed)
    if [array.shape for array in parameters] != [array.shape for array in like]:
        raise InputError(
            "init_from: this run's networks have one input for each information state, and then "
            "only network: mlp can imitate a policy"
        )
    return parameters


def _perceptron_parameters(
    policy: Policy, players: Sequence[int], like: list[Floats], seed: Seed
) -> list[Floats]:
    """Both lists hold each layer's weights and then its biases."""
    game = policy.game
    hidden = [len(biases) for biases in like[1:-1:2]]
    imitation = imitate(policy, players, seed, hidden=hidden)
    num_inputs = len(like[0])
    if num_inputs == game.num_inputs + len(players):  # the last ones say whose turn it is
        return imitation.parameters

    [network] = imitation.networks
    assert isinstance(network, Perceptron)
    layers = zip(network.weights, network.biases, strict=True)
    parameters = [array for layer in layers for array in layer]
    if game.compiled and num_inputs != game.num_inputs:  # it has one for each information state
        parameters[0] = game.compiled.trees[players[0]].inputs @ parameters[0]
    return parameters
