"""The policies that a user gives a run, as its opponents or its first members.

The run keeps a copy of each, so that it can resume if they move or change. A bot that is not a
table cannot be copied. If it is the user's own code, it has to be named again.
"""

import contextlib
import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.games.factory import with_states
from psro_nfsp.games.game import Game
from psro_nfsp.policies.bots.names import is_builtin_bot
from psro_nfsp.policies.files.earlier_inputs import playing_in
from psro_nfsp.policies.files.entrants import with_labels
from psro_nfsp.policies.files.serialization import NotStorableError
from psro_nfsp.policies.files.storage import open_policy, save_archive
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.folder import GIVEN_POLICY, stored_copy
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks

logger = logging.getLogger(__name__)

_PROBED_DECISIONS = 300  # for each seat, to see whether a seed replays a bot


def open_given(
    config: RunConfig,
    game: Game,
    named: Mapping[str, object],
    network: str | None,
    folder: Path | None,
) -> list[Policy]:
    """Open each from the `folder`'s copy, or else from what the user has just `named`."""
    policies = []
    for number, name in enumerate(config.policy_names):
        copy = stored_copy(folder, number)
        if copy is None and name not in named and not is_builtin_bot(name):
            raise InputError(f"the bot {name!r} is run only if you name it again: add --bot")
        source = copy or named.get(name, name)
        policies.append(open_policy(source, game, network=network))
    return policies


def game_for(policies: Sequence[Policy], config: RunConfig, game: Game) -> Game:
    """The game in a form in which all the policies can play."""
    bots = [bot for policy in policies for bot in policy.bots]
    if bots and config.simulator == "compiled":
        raise InputError(f"{bots[0].bot.name} {bots[0].obstacle}, so simulator cannot be compiled")
    if bots and game.plays_tables:
        logger.info("%s %s, so the game is not compiled", bots[0].bot.name, bots[0].obstacle)
    return with_states(game) if bots else game


def keep_given(
    policies: Sequence[Policy], config: RunConfig, game: Game, folder: Path
) -> tuple[dict[str, Policy], dict[str, Policy]]:
    """Store the copies that the folder lacks.

    Return, by label, the algorithm's policies as they play in its game, and those to watch.
    """
    count = len(config.settings.policy_names)
    playing = [playing_in(game, policy) for policy in policies[:count]]
    watched = dict(zip(with_labels(config.health.opponents), policies[count:], strict=True))
    for number, policy in enumerate(policies):
        if not stored_copy(folder, number):
            with contextlib.suppress(NotStorableError):
                stored = Policy(policy.game, policy.strategies)
                if game.tree and number < count:
                    stored = playing[number]
                save_archive(folder / GIVEN_POLICY.format(number), stored)
    labelled = dict(zip(with_labels(config.settings.policy_names), playing, strict=True))
    for label, policy in labelled.items():
        if not _is_replayable(policy):
            logger.warning(
                "%s has randomness or a memory of its own, so one seed may give different results, "
                "and exact resuming is not promised",
                label,
            )
    return labelled, watched


def _is_replayable(policy: Policy) -> bool:
    game = policy.game
    if all(each.bot.is_seeded for each in policy.bots) or not game.is_replayable:
        return True
    count = max(int(_PROBED_DECISIONS * game.num_players / max(game.mean_decisions, 1)), 1)
    for player, own in enumerate(policy.behaviours()):
        behaviours = Policy.uniform(game).behaviours()
        behaviours[player] = own
        for task in rollout_tasks(game, behaviours, count, derive_seed(player)):
            first, second = (play_task(game, behaviours, task).steps["action"] for _ in range(2))
            if not np.array_equal(first, second):
                return False
    return True


def split_given(sources: object) -> dict[str, object]:
    """The value of the key that lists policies, by the names that the config is to hold."""
    listed = sources if isinstance(sources, list | tuple) else [sources]
    return {
        os.fspath(source) if isinstance(source, str | os.PathLike) else label: source
        for label, source in with_labels(listed).items()
    }
