"""The run config. docs/configuration.md lists its keys."""

import logging
import math
import os
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import ValidationError, field_validator

from psro_nfsp.algorithms.armac.config import ARMACConfig
from psro_nfsp.algorithms.cfr.config import (
    CFRConfig,
    CFRPlusConfig,
    DCFRConfig,
    DeepCFRConfig,
    ESMCCFRConfig,
)
from psro_nfsp.algorithms.config import AlgorithmConfig
from psro_nfsp.algorithms.nfsp.config import NFSPConfig
from psro_nfsp.algorithms.psro.config import PSROConfig
from psro_nfsp.algorithms.registry import ALGORITHMS, SECTIONS
from psro_nfsp.algorithms.xdo.config import XDOConfig
from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.settings import Config, Count, Natural, NonNegative, merge
from psro_nfsp.games.factory import Simulator
from psro_nfsp.games.live import Game, LiveGame
from psro_nfsp.learning.config import ApproximateConfig
from psro_nfsp.runs.config_errors import explain

logger = logging.getLogger(__name__)


class EpisodeLogConfig(Config):
    episodes: Natural = 0  # logged each time; 0 keeps no log
    every: Count = 10  # evaluations


class RunConfig(Config):
    """Keys left unset get values tuned for the game's size, by `complete`."""

    algorithm: str = "nfsp"
    game: str
    seed: Natural = 0
    simulator: Simulator = "auto"
    init_from: str | None = None  # a run or a blueprint to start from

    # A run stops at the first of these that it meets.
    episodes: Count | None = None
    iterations: Count | None = None
    target: NonNegative | None = None

    # None of these changes what is learned, given the same kind of device.
    evaluate_every: Count = 1  # iterations
    checkpoint_every: NonNegative = 30.0  # seconds
    workers: Natural | None = None  # rollout workers; 0 runs without Ray, None suits the CPUs
    address: str | None = None
    nodes: Count = 1  # to wait for
    nodes_timeout: NonNegative = 600.0  # seconds
    device: Literal["cpu", "cuda"] = "cpu"

    episode_log: EpisodeLogConfig = EpisodeLogConfig()

    nfsp: NFSPConfig = NFSPConfig()
    psro: PSROConfig = PSROConfig()
    xdo: XDOConfig = XDOConfig()
    cfr: CFRConfig = CFRConfig()
    cfr_plus: CFRPlusConfig = CFRPlusConfig()
    dcfr: DCFRConfig = DCFRConfig()
    es_mccfr: ESMCCFRConfig = ESMCCFRConfig()
    deep_cfr: DeepCFRConfig = DeepCFRConfig()
    armac: ARMACConfig = ARMACConfig()
    approximate: ApproximateConfig = ApproximateConfig()  # if the game cannot be enumerated

    @field_validator("game", "init_from", mode="before")
    @classmethod
    def _path_as_text(cls, name: Any) -> Any:
        return os.fspath(name) if isinstance(name, os.PathLike) else name

    @field_validator("algorithm")
    @classmethod
    def _known_algorithm(cls, name: str) -> str:
        if name not in ALGORITHMS:
            raise ValueError(unknown("algorithm", name, ALGORITHMS))
        return name

    @property
    def settings(self) -> AlgorithmConfig:
        """The section of the chosen algorithm."""
        section: AlgorithmConfig = getattr(self, SECTIONS[self.algorithm])
        return section

    @property
    def wanted_workers(self) -> int | None:
        """A run that samples nothing is a full-tree solver, and by default starts no Ray."""
        if not self.settings.uses_actors:
            return 0
        unplaced = self.workers is None and self.address is None and self.nodes == 1
        return 0 if unplaced and not self.settings.first_episodes(2) else self.workers

    def to_dict(self) -> dict[str, Any]:
        unused = (
            {*SECTIONS.values(), "approximate"}
            - {SECTIONS[self.algorithm]}
            - (self.model_fields_set & {"approximate"})
        )
        return self.model_dump(exclude=unused)


def validate(values: Mapping[str, Any]) -> RunConfig:
    """A RunConfig, or one message about the first thing wrong."""
    try:
        config = RunConfig.model_validate(values)
    except ValidationError as error:
        raise InputError(explain(error, RunConfig)) from None
    if config.workers == 0 and (config.address or config.nodes > 1):
        raise InputError("workers is 0, which runs without Ray, so address and nodes do not apply")
    return config


def complete(config: RunConfig, game: Game) -> RunConfig:
    """Fill in the keys that the user has not set, from the game's size."""
    name = SECTIONS[config.algorithm]
    for ignored in sorted(config.model_fields_set & set(SECTIONS.values()) - {name}):
        logger.warning(
            "the %s section is ignored, because the algorithm is %s", ignored, config.algorithm
        )
    if not config.settings.uses_actors and (config.workers or config.address):
        logger.warning("%s runs in one process, so it starts no Ray", config.algorithm)

    section = config.settings.tuned(game)
    if config.episodes and config.episodes < 2 * section.get("episodes_per_iteration", 0):
        # One iteration shows nothing: Anytime PSRO mixes a response in only in the next.
        section = section | {"episodes_per_iteration": max(config.episodes // 10, 1)}
    given = config.model_dump(exclude_unset=True)
    given["simulator"] = "live" if isinstance(game, LiveGame) else "compiled"
    config = validate(merge({name: section}, given))
    config.settings.check(game)
    if game.num_players > 1 and not game.is_two_player_constant_sum:
        logger.warning("convergence is not guaranteed, as %s is not two-player zero-sum", game.name)

    needed = config.settings.first_episodes(game.num_players)
    if config.iterations is None and not needed:  # an episode budget would never run out
        config = config.model_copy(update={"iterations": config.settings.default_iterations(game)})
    if config.iterations is None and config.episodes is None:
        config = config.model_copy(update=config.settings.default_budget(game))
    if config.episodes and config.episodes < (most := config.settings.typical_episodes(game)):
        raise InputError(
            f"episodes is {config.episodes:,}, but the first iteration alone samples up to {most:,}"
        )
    return validate(merge(_evaluating(config, game), config.model_dump(exclude_unset=True)))


def _evaluating(config: RunConfig, game: Game) -> dict[str, Any]:
    """An approximate figure takes training of its own, so a run has few, and sized to fit it."""
    each = config.settings.typical_episodes(game)
    if game.compiled:
        iterations = (config.episodes or math.inf) / each if each else math.inf
        return {
            "evaluate_every": config.settings.evaluate_every(
                min(iterations, config.iterations or math.inf)
            )
        }
    if config.target is not None:
        logger.warning("the target is met by a lower bound: the true exploitability may be higher")
    budget = min(config.episodes or math.inf, (config.iterations or math.inf) * each)
    approximate = config.approximate.tuned(game).model_dump()
    approximate["episodes"] = int(min(max(budget // 100, 2_000), approximate["episodes"]))
    approximate["games"] = min(approximate["episodes"] // 4, approximate["games"] // 2)
    every = math.ceil(min(budget / 4, 10**7) / each)
    return {"evaluate_every": every, "approximate": approximate}
