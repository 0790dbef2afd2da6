"""Reading what `init_from` names, and choosing how the run can start from it."""

import shutil
from dataclasses import replace
from pathlib import Path

from psro_nfsp.algorithms.recipe import LearnerName
from psro_nfsp.common.archive import State
from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.common.files import user_path
from psro_nfsp.games.fingerprint import differences
from psro_nfsp.games.game import Game
from psro_nfsp.learning.networks.handover import Networks, networks_from_state
from psro_nfsp.policies.files.earlier_inputs import for_inputs_of
from psro_nfsp.policies.files.storage import open_policy
from psro_nfsp.policies.modules.names import MLP, file_and_class, is_users_network
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.checkpoints import FOLDER as CHECKPOINTS
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.folder import SOURCE_COPY
from psro_nfsp.runs.warm_start.base import WarmStart, imitation_episodes
from psro_nfsp.runs.warm_start.from_blueprint import FromBlueprint
from psro_nfsp.runs.warm_start.from_policy import FromPolicy
from psro_nfsp.runs.warm_start.from_weights import FromWeights


def read_warm_start(config: RunConfig, game: Game, run: Path) -> WarmStart:
    """The run keeps a copy of the source until its first checkpoint, in case it has to restart."""
    source = user_path(str(config.init_from))
    if copies := list((run / SOURCE_COPY).glob("*")):
        return _read(copies[0], config, game)
    warm_start = _read(source, config, game)
    if source.exists() and source.parent != run.absolute():
        _keep_copy(source, run / SOURCE_COPY)
    return warm_start


def _keep_copy(source: Path, folder: Path) -> None:
    partial = folder.with_name(f".{folder.name}-partial")
    shutil.rmtree(partial, ignore_errors=True)
    copy = partial / source.resolve().name
    files = {source: copy}
    if source.is_dir():
        wanted = [*source.glob("policy.*"), *source.glob(f"{CHECKPOINTS}/*.safetensors")]
        files = {file: copy / file.relative_to(source) for file in wanted}
    try:
        for file, destination in files.items():
            destination.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, destination)
        partial.rename(folder)
    except OSError as error:
        shutil.rmtree(partial, ignore_errors=True)
        raise RunError(f"cannot copy {source} to {folder}: {error.strerror}") from None


def _read(source: Path, config: RunConfig, game: Game) -> WarmStart:
    recipe = config.settings.recipe
    if recipe.has_regret_tables:
        if not recipe.is_keyed_by_strings:
            game.require_table_play(f"init_from with {config.algorithm}", advice="resume the run")
        return FromBlueprint(source, game, is_exact=not recipe.is_keyed_by_strings)
    if not source.exists():
        raise InputError(f"init_from should be a run folder or a policy file: {source}")

    checkpoint = Checkpoints(source).latest() if source.is_dir() else None
    if checkpoint and recipe.has_networks:
        networks_by_learner = _networks_by_learner(checkpoint)
        is_same_class = _are_of_one_kind(checkpoint["network_class"], config.network)
        if any(networks_by_learner) and is_same_class:
            is_same_game = not differences(checkpoint["fingerprint"], game.fingerprint)
            has_policy = is_same_game and any(source.glob("policy.*"))
            policy = _read_policy(source, game, config, whole=True) if has_policy else None
            return FromWeights(
                source,
                networks_by_learner,
                are_perceptrons=config.network == MLP,
                policy=policy,
                imitation_episodes=imitation_episodes(config, game),
                otherwise=FromPolicy(source, policy, config) if policy else None,
            )
    return FromPolicy(source, _read_policy(source, game, config), config)


def learner_of(source: Path) -> LearnerName | None:
    """The kind of learner that suits the source's networks, or None if it has none to copy."""
    checkpoint = Checkpoints(source).latest()
    if checkpoint is None:
        return None
    networks = [each for by_role in _networks_by_learner(checkpoint) for each in by_role.values()]
    if not networks:
        return None
    return "actor_critic" if any(network.has_player_inputs for network in networks) else "dqn"


def _networks_by_learner(checkpoint: State) -> list[Networks]:
    return [networks_from_state(saved) for saved in checkpoint["networks"]]


def _read_policy(source: Path, game: Game, config: RunConfig, whole: bool = False) -> Policy:
    # Resuming asks the user to name the config's network only if the run trains networks.
    network = config.network if config.settings.recipe.has_networks else None
    stored = open_policy(source, game, whole, network)
    policy = for_inputs_of(game, stored)
    record = replace(policy.training, distilled_from=stored.training.distilled_from)
    return replace(policy, training=record)


def _are_of_one_kind(network: str, other: str) -> bool:
    """A user's class is recognised by its name, because its file may have moved."""
    if is_users_network(network) and is_users_network(other):
        return file_and_class(network)[1] == file_and_class(other)[1]
    return network == other
