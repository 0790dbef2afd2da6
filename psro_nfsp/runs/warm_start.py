"""`init_from`: starting from another run's weights, from a blueprint, or from any policy."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol, runtime_checkable

from psro_nfsp.algorithms.base import Algorithm, TabularRegretAlgorithm
from psro_nfsp.algorithms.config import ActorCriticSection
from psro_nfsp.common import archive
from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.game import Game
from psro_nfsp.policies.earlier_inputs import for_inputs_of
from psro_nfsp.policies.growing_table import GrowingTable
from psro_nfsp.policies.modules.names import MLP, file_and_class, is_users_network
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import FORMAT, open_policy
from psro_nfsp.policies.strategy import Table
from psro_nfsp.runs.checkpoints import Checkpoints
from psro_nfsp.runs.config import RunConfig
from psro_nfsp.runs.initial_policy import imitating_parameters

logger = logging.getLogger(__name__)

_ROLE_TITLES = {"q": "Q", "policy": "average-policy"}
_POLICY_ROLES = "policy", "actor"  # the networks whose outputs are logits
_Q_COPIES = "target", "playing"  # the copies that Double DQN keeps of its network
_RUNNING_MEAN = "running_mean"  # the copy that a softmax policy keeps of its own


class WarmStart(ABC):
    @abstractmethod
    def apply(self, algorithm: Algorithm) -> None:
        """Change an algorithm that has not iterated yet."""


def read_warm_start(config: RunConfig, game: Game) -> WarmStart:
    source = Path(str(config.init_from)).expanduser()
    if config.settings.has_regret_tables:
        if not config.settings.is_keyed_by_strings:
            game.require_compiled(f"init_from with {config.algorithm}", advice="resume the run")
        return _FromBlueprint(source, game)
    if not source.exists():
        raise InputError(f"init_from should be a run folder or a policy file: {source}")
    checkpoint = Checkpoints(source).latest() if source.is_dir() else None
    if checkpoint and config.settings.has_networks:
        learners = checkpoint["algorithm"]["learners"]
        source_network = checkpoint["config"].get("network", MLP)
        if any(_find_networks(learners)) and _are_of_one_kind(source_network, config.network):
            return _FromWeights(source, learners, are_perceptrons=config.network == MLP)
    return _FromPolicy(source, game, config)


def _are_of_one_kind(network: str, other: str) -> bool:
    """A user's class is recognised by its name, because its file may have moved."""
    if is_users_network(network) and is_users_network(other):
        return file_and_class(network)[1] == file_and_class(other)[1]
    return network == other


def has_actor_critic(source: Path) -> bool:
    """Whether the run in this folder has a checkpoint with an actor-critic's networks.

    A policy file has none. But the actor-critic suits one of a large game, as it is the default
    there and can imitate the policy.
    """
    if source.suffix == ".safetensors" and source.is_file():
        return bool(archive.load(source, "policy", FORMAT)["simulator"] == "live")
    checkpoint = Checkpoints(source).latest()
    if not checkpoint:
        return False
    networks = _find_networks(checkpoint["algorithm"]["learners"])
    return any(_RUNNING_MEAN in holder[role] for role, holder in networks)


@runtime_checkable
class _HasPopulations(Protocol):
    def replace_first_members(self, policy: Policy) -> None: ...


class _FromPolicy(WarmStart):
    """Each network that is a policy imitates this one, and any populations start with it."""

    def __init__(self, source: Path, game: Game, config: RunConfig) -> None:
        self.source = source
        self.policy = for_inputs_of(game, open_policy(source, game, network=config.network))
        self.algorithm_name = config.algorithm
        settings = config.settings
        self.is_shared = (  # one learner serves all players
            isinstance(settings, ActorCriticSection)
            and settings.has_actor_critic
            and settings.share_networks
        )

    def apply(self, algorithm: Algorithm) -> None:
        uses = self._fit_networks(algorithm)
        if isinstance(algorithm, _HasPopulations):
            algorithm.replace_first_members(self.policy)
            uses.append("each population's first member")
        if not uses:
            raise InputError(
                f"init_from gives a policy, but {self.algorithm_name} has no networks here that "
                "could imitate it"
            )
        logger.info("Started from the policy in %s: %s", self.source, ", ".join(uses))

    def _fit_networks(self, algorithm: Algorithm) -> list[str]:
        """Return the titles of the networks that now imitate the policy."""
        state = algorithm.state()
        learners = state["learners"]
        context = algorithm.context
        fitted: dict[object, list[Floats]] = {}  # networks of one shape and player share the work
        titles = []
        for number, learner in enumerate(learners):
            players = context.players if self.is_shared else [number % context.game.num_players]
            for role, holder in _find_networks(learner):
                if role not in _POLICY_ROLES:
                    continue
                network = holder[role]
                task = (*players, *(array.shape for array in network["parameters"]))
                if task not in fitted:
                    seed = context.seed_for("imitation", len(fitted))
                    fitted[task] = imitating_parameters(
                        self.policy, context.policy_spec(players), network["parameters"], seed
                    )
                network["parameters"] = fitted[task]
                if _RUNNING_MEAN in network:
                    network[_RUNNING_MEAN] = fitted[task]
                titles.append(f"the {_ROLE_TITLES.get(role, role)} network")
        if titles:
            algorithm.restore(state)
        return list(dict.fromkeys(titles))


class _FromBlueprint(WarmStart):
    def __init__(self, source: Path, game: Game) -> None:
        policy = open_policy(source, game, whole=True)
        self.strategies = _strategy_tables(policy)
        if not self.strategies and isinstance(policy.strategies[0], Table):
            raise InputError(f"init_from: the table in {source} has no information state strings")
        if not self.strategies:
            raise InputError(f"init_from: {source} holds networks, not a table")
        # With small regrets in proportion to a policy, regret matching plays as that policy does.
        small_regrets = [table.scaled(0.01 * game.payoff_bound) for table in self.strategies]
        self.regrets = policy.training.regrets or small_regrets
        self.iterations = policy.training.iterations or 1

    def apply(self, algorithm: Algorithm) -> None:
        assert isinstance(algorithm, TabularRegretAlgorithm), "its config says it has regret tables"
        algorithm.start_from(self.strategies, self.regrets, self.iterations)


def _strategy_tables(policy: Policy) -> list[GrowingTable]:
    if policy.game.compiled:
        pairs = zip(policy.trees, policy.tables(), strict=True)
        return [GrowingTable.from_sequences(tree, table) for tree, table in pairs]
    return [table.normalized() for table in policy.strategies if isinstance(table, GrowingTable)]


class _FromWeights(WarmStart):
    """Networks are paired by player and by role, and a layer is kept if it has the same shape.

    A network's role is its key in its learner's state, such as "q" or "actor".
    """

    def __init__(self, source: Path, learners: list[State], are_perceptrons: bool) -> None:
        self.source = source
        self.are_perceptrons = are_perceptrons
        self.parameters_by_learner = [
            {role: _best_parameters(holder[role]) for role, holder in _find_networks(learner)}
            for learner in learners
        ]

    def apply(self, algorithm: Algorithm) -> None:
        state = algorithm.state()
        num_players = algorithm.context.game.num_players
        lines = []
        num_kept = 0
        for number, learner in enumerate(state["learners"]):
            player = number % num_players
            owner = "the shared" if len(state["learners"]) < num_players else f"player {player}'s"
            source_networks = self.parameters_by_learner[player % len(self.parameters_by_learner)]
            for role, holder in _find_networks(learner):
                parameters = holder[role]["parameters"]
                copy = _copy_layers if self.are_perceptrons else _copy_module
                kept = copy(source_networks.get(role, []), parameters)
                if _RUNNING_MEAN in holder[role]:
                    holder[role][_RUNNING_MEAN] = parameters
                holder.update({name: parameters for name in _Q_COPIES if name in holder})
                num_kept += len(kept)
                title = _ROLE_TITLES.get(role, role)
                lines.append(f"{owner} {title} network: {self._describe(kept, parameters)}")
        if not num_kept:
            raise InputError(f"init_from: no layer of the networks in {self.source} fits this run")
        algorithm.restore(state)
        logger.info("Kept from %s:\n  %s", self.source, "\n  ".join(dict.fromkeys(lines)))

    def _describe(self, kept: list[int], parameters: list[Floats]) -> str:
        if not self.are_perceptrons:
            return f"{len(kept)} of {len(parameters)} tensors"
        layers = f"layers {', '.join(map(str, kept))}" if kept else "no layer"
        return f"{layers} of {len(parameters) // 2}"


def _best_parameters(network: State) -> list[Floats]:
    parameters: list[Floats] = network.get(_RUNNING_MEAN) or network["parameters"]
    return parameters


def _find_networks(state: object) -> Iterator[tuple[str, State]]:
    """The role of each network in a learner's state, and the dictionary that has it as a key."""
    if isinstance(state, list) and state:
        yield from _find_networks(state[0])  # a second oracle would be the opponent's
    elif isinstance(state, dict):
        for name, part in state.items():
            if isinstance(part, dict) and "parameters" in part:
                yield name, state
            else:
                yield from _find_networks(part)


def _copy_layers(source: list[Floats], destination: list[Floats]) -> list[int]:
    """Copy the layers that fit, and return their numbers, counted from 1.

    Both lists hold each layer's weights and then its biases. The output layers pair with each
    other, and the hidden layers pair in order.
    """
    if not source:
        return []
    last_source = len(source) // 2 - 1
    last_destination = len(destination) // 2 - 1
    pairs = [(layer, layer) for layer in range(min(last_source, last_destination))]
    pairs.append((last_source, last_destination))

    kept = []
    for old, new in pairs:
        if source[2 * old].shape == destination[2 * new].shape:
            destination[2 * new : 2 * new + 2] = source[2 * old : 2 * old + 2]
            kept.append(new + 1)
    return kept


def _copy_module(source: list[Floats], destination: list[Floats]) -> list[int]:
    """The same for two modules of one class, whose tensors pair in order."""
    if len(source) != len(destination):
        return []
    kept = []
    for number, tensor in enumerate(source):
        if tensor.shape == destination[number].shape:
            destination[number] = tensor
            kept.append(number + 1)
    return kept
