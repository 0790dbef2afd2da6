"""The run config. docs/reference/configuration.md lists its keys."""

import math
import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, ValidationError, create_model, field_validator

from psro_nfsp.algorithms.config import AlgorithmConfig, PolicyNames
from psro_nfsp.algorithms.registry import ALGORITHMS, config_class, section_name
from psro_nfsp.common.config_errors import explain
from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.settings import (
    Config,
    Count,
    Keys,
    Natural,
    NonNegative,
    Number,
    Positive,
    Share,
    merge,
)
from psro_nfsp.common.spelling import respell
from psro_nfsp.evaluation.config import ApproximateConfig
from psro_nfsp.evaluation.method import Method
from psro_nfsp.games.factory import SimulatorChoice
from psro_nfsp.games.game import Game
from psro_nfsp.games.inputs import LATEST_INPUTS, InputVersion
from psro_nfsp.policies.modules.names import MLP, file_and_class, is_users_network

ALGORITHM_SECTIONS = {section_name(name): config_class(name) for name in ALGORITHMS}
# By section, the key that lists the policies which a user gives the run.
POLICY_KEYS = {
    name: kind.policies_key for name, kind in ALGORITHM_SECTIONS.items() if kind.policies_key
} | {"health": "opponents"}
MAX_SHARDS = 4_096
_LEARNING_SECONDS = 1.5e-5  # for a decision, roughly


class EpisodeLogConfig(Config):
    episodes: Natural = 0  # how many are logged each time; 0 keeps no log
    training_episodes: Natural = 0  # the same for the episodes that the learners are given
    every: Count = 10  # evaluations


class HealthConfig(Config):
    share: Share = 0.02  # of the run's time, for logging its health; 0 logs it only at evaluations
    opponents: PolicyNames = []  # noqa: RUF012 (pydantic copies it)

    def unused_keys(self) -> set[str]:
        return set() if self.opponents else {"opponents"}


class _RunKeys(Config):
    algorithm: str = next(iter(ALGORITHMS))
    recipe: str | None = None  # it stands for the keys that name the recipe, which a run stores
    game: str
    seed: Natural = 0
    simulator: SimulatorChoice = "auto"
    network: str = MLP  # or cnn, or FILE.py:Class
    input_version: Annotated[InputVersion, Number] = LATEST_INPUTS  # of what networks are given
    shards: Annotated[int, Field(ge=1, le=MAX_SHARDS), Number] = (
        1  # that share each player's training
    )
    sync_every: Count = 20  # the rounds that shards train alone between their meetings
    init_from: str | None = None  # a run or a blueprint to start from

    # A run stops at the first of these limits that it meets.
    episodes: Count | None = None
    samples: Count | None = None  # the players' decisions
    iterations: Count | None = None
    minutes: Positive | None = None  # of the run's wall time, evaluation included
    target: NonNegative | None = None

    # None of these changes what is learned, given the same kind of device.
    evaluation: Literal["auto", "exact", "approximate", "none"] = "auto"
    evaluate_every: Count = 1  # iterations
    # A costly evaluation is kept to this share of the training. None puts no limit on it.
    evaluation_share: Positive | None = None
    checkpoint_every: NonNegative = 30.0  # seconds
    snapshot_every: Count | None = None  # iterations
    workers: Natural | None = None  # rollout workers; 0 runs without Ray, and None suits the CPUs
    address: str | None = None
    nodes: Count = 1  # to wait for
    nodes_timeout: NonNegative = 600.0  # seconds
    device: Literal["cpu", "cuda"] = "cpu"

    episode_log: EpisodeLogConfig = EpisodeLogConfig()
    health: HealthConfig = HealthConfig()


if TYPE_CHECKING:
    _KeysAndSections = _RunKeys
else:  # one more field for each algorithm, which a type checker cannot follow
    _KeysAndSections = create_model(
        "_KeysAndSections",
        __base__=_RunKeys,
        **{name: (section, section()) for name, section in ALGORITHM_SECTIONS.items()},
    )


class RunConfig(_KeysAndSections):
    """The keys above, and a section for each algorithm.

    Keys that are left unset get values that suit the game, from `resolution.resolve`.
    """

    approximate: ApproximateConfig = ApproximateConfig()

    if TYPE_CHECKING:  # these let users' type checkers accept the algorithms' sections

        def __init__(self, **keys: object) -> None: ...

        def __getattr__(self, section: str) -> Any: ...

    @field_validator("game", "init_from", mode="before")
    @classmethod
    def _path_as_text(cls, name: object) -> object:
        return os.fspath(name) if isinstance(name, os.PathLike) else name

    @field_validator("network")
    @classmethod
    def _known_network(cls, name: str) -> str:
        if not is_users_network(name.lower()):
            return name.lower()
        file_and_class(name)
        return name

    @field_validator("algorithm")
    @classmethod
    def _known_algorithm(cls, name: str) -> str:
        name = respell(name, ALGORITHMS)
        if name not in ALGORITHMS:
            raise ValueError(unknown("algorithm", name, ALGORITHMS))
        return name

    @property
    def settings(self) -> AlgorithmConfig:
        """The section of the chosen algorithm."""
        return getattr(self, section_name(self.algorithm))

    @property
    def policy_names(self) -> list[str]:
        """The policies that the user gives: first the algorithm's, and then those to watch."""
        return [*self.settings.policy_names, *self.health.opponents]

    @property
    def wanted_workers(self) -> int | None:
        """`workers`, except that a run that samples nothing starts no Ray unless it is asked to."""
        if not self.settings.recipe.uses_actors:
            return 0
        asks_for_ray = self.workers is not None or self.address is not None or self.nodes > 1
        samples_episodes = self.settings.first_episodes(num_players=2) > 0
        return self.workers if asks_for_ray or samples_episodes else 0

    @property
    def method(self) -> Method:
        """`evaluation`, in a config that has been resolved."""
        assert self.evaluation != "auto"
        return self.evaluation

    def unused_keys(self) -> set[str]:
        section = section_name(self.algorithm)
        recipe = self.settings.recipe
        unused = {"recipe", *ALGORITHM_SECTIONS.keys() - {section}}
        optional = (
            "init_from",
            "episodes",
            "samples",
            "iterations",
            "minutes",
            "target",
            "address",
            "snapshot_every",
        )
        unused |= {key for key in optional if getattr(self, key) is None}
        if not recipe.has_networks:
            unused |= {"network", "device"}
        if self.network != MLP:
            unused |= {f"{section}.{key}" for key in self.settings.perceptron_keys()}
        if not recipe.can_be_sharded:
            unused |= {"shards", "sync_every"}
        if not recipe.uses_actors:
            unused |= {"workers", "address"}
        if self.wanted_workers == 0:
            unused |= {"nodes", "nodes_timeout"}
        if self.evaluation_share is None:
            unused.add("evaluation_share")
        if self.evaluation in ("exact", "none"):
            unused.add("approximate")
        if not self.episode_log.episodes and not self.episode_log.training_episodes:
            unused.add("episode_log")
        return unused

    def to_dict(self) -> Keys:
        """The keys that are in effect, in their sections. This is what a run stores."""
        return merge({}, self.keys_in_effect())


def episode_budget(config: RunConfig, game: Game) -> float:
    """About how many episodes the run may sample, which is infinite if nothing limits them.

    For `minutes` this is a rough guess, for one core.
    """
    budget = config.episodes or math.inf
    if config.samples:
        budget = min(budget, config.samples // max(game.mean_decisions, 1))
    if config.minutes and config.settings.first_episodes(game.num_players):
        from psro_nfsp.simulation.speed import seconds_per_episode  # loads Numba

        seconds = seconds_per_episode(game) + _LEARNING_SECONDS * game.mean_decisions
        budget = min(budget, 60 * config.minutes // seconds)
    return budget


def validate(keys: Mapping[str, object]) -> RunConfig:
    """Return a RunConfig, or raise InputError with one message about the first thing wrong."""
    try:
        config = RunConfig.model_validate(keys)
    except ValidationError as error:
        algorithm = respell(keys.get("algorithm", next(iter(ALGORITHMS))), ALGORITHMS)
        unused = ALGORITHM_SECTIONS.keys() - {section_name(str(algorithm))}
        raise InputError(explain(error, RunConfig, unused)) from None
    if config.workers == 0 and (config.address or config.nodes > 1):
        raise InputError("workers is 0, which runs without Ray, so address and nodes do not apply")
    if config.evaluation == "none" and config.target is not None:
        raise InputError("evaluation is none, so the run could not tell when it meets its target")
    return config
