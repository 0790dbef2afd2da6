"""Storing a policy that `init_from` was given as a Python object in the run's folder."""

from dataclasses import replace
from pathlib import Path

from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.games.game import Game
from psro_nfsp.learning.averages.imitation import imitate
from psro_nfsp.policies.files.storage import open_policy, save_archive
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy, TrainingRecord
from psro_nfsp.policies.strategy import SparsePlan, Strategy, Table, as_mixture
from psro_nfsp.policies.tables.growing_table import GrowingTable
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.warm_start.base import imitation_episodes, imitation_rounds


def storable_policy(source: object, game: Game, config: RunConfig) -> Policy:
    """What `init_from` was given in Python, in a form that the run's folder can hold.

    That is a table if the game can be enumerated. Otherwise a policy that is code, such as one of
    OpenSpiel's or a torch module, is imitated by perceptrons, at the run's expense.
    """
    try:
        policy = open_policy(source, game, network=config.network)
    except InputError as error:
        raise InputError(f"init_from: {error}") from error
    if game.tree:
        return replace(Policy.from_tables(game, policy.tables()), training=policy.training)

    members = [member for strategy in policy.strategies for member in as_mixture(strategy).members]
    if all(
        isinstance(member, Perceptron | GrowingTable | Table | SparsePlan) for member in members
    ):
        return policy
    if not config.settings.recipe.has_networks:
        raise InputError(
            f"init_from: {game.name} is too large to list that policy as a table, and "
            f"{config.algorithm} has no networks here that could imitate it"
        )
    networks: list[Strategy] = []
    episodes = decisions = 0
    budget = imitation_episodes(config, game)
    for player in range(game.num_players):
        seed = derive_seed(config.seed, "stored policy", player)
        imitation = imitate(
            policy,
            [player],
            seed,
            episodes=budget,
            rounds=imitation_rounds(budget),
            device=config.device,
        )
        networks += imitation.networks
        episodes += imitation.episodes
        decisions += imitation.decisions
    return Policy(policy.game, networks, TrainingRecord(distilled_from=(episodes, decisions)))


def store_policy(path: Path, policy: Policy) -> None:
    try:
        save_archive(path, policy)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None
