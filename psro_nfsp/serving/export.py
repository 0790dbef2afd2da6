"""Writing a policy in a format that other programs read."""

import json
import os
from collections.abc import Callable
from pathlib import Path

from psro_nfsp.common.activity import activity
from psro_nfsp.common.errors import InputError, needing_extra, unknown
from psro_nfsp.common.files import user_path, write_atomically
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.common.spelling import respell
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.games.objects import GameLike
from psro_nfsp.policies.files.blueprint import to_blueprint
from psro_nfsp.policies.files.storage import open_policy, optional_name, to_json
from psro_nfsp.policies.modules.network import TorchNetwork
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import as_mixture
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks


def _as_json(policy: Policy) -> str:
    # `to_json` would refuse a large game too, but without this advice.
    policy.game.require_tree("its policy cannot be listed as a table: use --format onnx")
    return to_json(policy)


def _as_blueprint(policy: Policy) -> str:
    compiled = policy.game.tree
    exploitability = None
    if compiled:
        exploitability = evaluate_tables(compiled, policy.tables()).exploitability
    return json.dumps(to_blueprint(policy, exploitability)) + "\n"


def _as_onnx(policy: Policy) -> bytes:
    with needing_extra("onnx", "ONNX export"):
        from psro_nfsp.serving.onnx.model import to_onnx
    return to_onnx(policy)


def _as_scheduler(policy: Policy) -> bytes:
    with needing_extra("onnx", "ONNX export"):
        from psro_nfsp.serving.onnx.scheduler import scheduler_to_onnx
    return scheduler_to_onnx(policy)


_FORMATS: dict[str, Callable[[Policy], str | bytes]] = {
    "json": _as_json,
    "onnx": _as_onnx,
    "blueprint": _as_blueprint,
    "scheduler": _as_scheduler,
}


def _try_out(policy: Policy) -> None:
    """Let a user's network show now, and not in another program, if it returns NaN."""
    members = [member for each in policy.strategies for member in as_mixture(each).members]
    if not any(isinstance(member, TorchNetwork) for member in members):
        return
    game = policy.game
    if game.tree:
        policy.tables()
        return
    behaviours = policy.behaviours()
    for task in rollout_tasks(game, behaviours, game.episodes_per_task, derive_seed(0)):
        play_task(game, behaviours, task)


def check_request(file_format: str, out: Path) -> None:
    """Refuse an unknown format or an existing file. This can be done before loading a policy."""
    if respell(file_format, _FORMATS) not in _FORMATS:
        raise InputError(unknown("format", str(file_format), _FORMATS))
    if out.exists():
        raise InputError(f"{out} already exists and is never overwritten: choose another --out")


def needs_more_than_table(file_format: str) -> bool:
    """Whether the format keeps a run's networks, members or regrets."""
    return respell(file_format, _FORMATS) != "json"


@activity("Exporting the policy")
def export(
    policy: object,
    format: str,
    out: str | os.PathLike[str],
    game: GameLike | None = None,
    *,
    network: str | None = None,
) -> Path:
    """Write anything that `load_policy` takes to the new file `out`, and return that path.

    `format` is "json", "onnx", "blueprint" or "scheduler".
    """
    path = user_path(out)
    check_request(format, path)
    loaded = open_policy(policy, optional_name(game), needs_more_than_table(format), network)
    _try_out(loaded)
    contents = _FORMATS[respell(format, _FORMATS)](loaded)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, contents)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    return path
