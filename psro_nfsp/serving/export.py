"""Writing a policy for other programs."""

import json
from pathlib import Path

from psro_nfsp.common.errors import InputError, needing_extra, unknown
from psro_nfsp.common.files import write_atomically
from psro_nfsp.equilibrium.best_response import evaluate_tables
from psro_nfsp.games.live import enumerated
from psro_nfsp.policies.blueprint import to_blueprint
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.storage import to_json


def _json(policy: Policy) -> str:
    enumerated(policy.game, "its policy cannot be listed as a table: use --format onnx")
    return to_json(policy)


def _blueprint(policy: Policy) -> str:
    compiled = policy.game.compiled
    found = evaluate_tables(compiled, policy.tables()).exploitability if compiled else None
    return json.dumps(to_blueprint(policy, found)) + "\n"


def _onnx(policy: Policy) -> bytes:
    with needing_extra("onnx", "ONNX export"):
        from psro_nfsp.serving.onnx_model import to_onnx
    return to_onnx(policy)


_FORMATS = {"json": _json, "onnx": _onnx, "blueprint": _blueprint}


def check_request(form: str, out: Path) -> None:
    if form not in _FORMATS:
        raise InputError(unknown("format", form, _FORMATS))
    if out.exists():
        raise InputError(f"{out} already exists and is never overwritten: choose another --out")


def export(policy: Policy, form: str, out: Path) -> None:
    check_request(form, out)
    data = _FORMATS[form](policy)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out, data)  # type: ignore[arg-type]
    except OSError as error:
        raise InputError(f"cannot write {out}: {error.strerror}") from None
