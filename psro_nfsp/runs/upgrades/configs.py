"""Bringing a run's stored config up to date as it is read."""

from psro_nfsp.common.archive import State
from psro_nfsp.common.settings import Keys, dotted
from psro_nfsp.games.names import read_as_stored
from psro_nfsp.runs.configuration.config import RunConfig, validate


def stored_config(keys: Keys, checkpoint: State | None = None) -> RunConfig:
    """The config with which a stored run began, with every key that is in effect set.

    A key that was added since then has its own default, which is how things were before it. It does
    not get a recipe's value. The lines below give the few keys of which that is not true.
    """
    config = validate({"input_version": 1} | keys)
    stored = dotted(config.model_dump(exclude_unset=True))
    if "simulator" not in stored:  # no release wrote this config, so it has yet to be resolved
        return config

    stored["game"] = read_as_stored(config.game, config.game)
    if "evaluation" not in stored and checkpoint:
        stored["evaluation"] = checkpoint["evaluation"]["method"]
    if "approximate.dqn.hidden" in stored:  # DQN was once the only response
        stored.setdefault("approximate.response", "dqn")
    if stored.get("psro.oracle") == "actor_critic":  # which always rolled, except in a pipeline
        stored.setdefault("psro.rolling", config.psro.pipeline.levels == 1)

    return validate(validate(stored).keys_in_effect())
