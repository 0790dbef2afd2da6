"""Writing a policy in a format that other programs read."""

import json
from collections.abc import Callable
from pathlib import Path

from psro_nfsp.common.errors import InputError, needing_extra, unknown
from psro_nfsp.common.files import write_atomically
from psro_nfsp.equilibrium.exploitability import evaluate_tables
from psro_nfsp.policies.blueprint import to_blueprint
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import to_json


def _as_json(policy: Policy) -> str:
    # `to_json` would refuse a large game too, but without this advice.
    policy.game.enumerated("its policy cannot be listed as a table: use --format onnx")
    return to_json(policy)


def _as_blueprint(policy: Policy) -> str:
    compiled = policy.game.compiled
    exploitability = None
    if compiled:
        exploitability = evaluate_tables(compiled, policy.tables()).exploitability
    return json.dumps(to_blueprint(policy, exploitability)) + "\n"


def _as_onnx(policy: Policy) -> bytes:
    with needing_extra("onnx", "ONNX export"):
        from psro_nfsp.serving.onnx_model import to_onnx
    return to_onnx(policy)


_FORMATS: dict[str, Callable[[Policy], str | bytes]] = {
    "json": _as_json,
    "onnx": _as_onnx,
    "blueprint": _as_blueprint,
}


def check_request(file_format: str, out: Path) -> None:
    """Refuse an unknown format or an existing file. This can be done before loading a policy."""
    if file_format not in _FORMATS:
        raise InputError(unknown("format", file_format, _FORMATS))
    if out.exists():
        raise InputError(f"{out} already exists and is never overwritten: choose another --out")


def export(policy: Policy, file_format: str, out: Path) -> None:
    """Write the policy to the new file `out`, as "json", "onnx" or "blueprint"."""
    check_request(file_format, out)
    contents = _FORMATS[file_format](policy)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out, contents)
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from None
