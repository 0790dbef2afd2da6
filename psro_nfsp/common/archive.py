"""Nested dictionaries, lists and arrays in one checksummed safetensors file, free of pickle.

The structure is JSON, stored as the tensor "document", in which {"$array": name} stands for
another tensor. The header's one entry holds the file's kind, format version and SHA-256.
"""

import hashlib
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import safetensors
import safetensors.numpy

from psro_nfsp.common.errors import InputError, NewerFormatError
from psro_nfsp.common.files import write_atomically

State = dict[str, Any]  # what an archive holds: JSON values and NumPy arrays, nested freely


class Archive(NamedTuple):
    state: State
    version: int  # the format in which it was stored
    checksum: str


def save(path: Path, kind: str, version: int, state: State) -> str:
    """Return the checksum of the contents."""
    tensors: dict[str, np.ndarray] = {}

    def store_array(array: np.ndarray) -> dict[str, str]:
        name = str(len(tensors))
        tensors[name] = np.require(array, requirements="C")
        return {"$array": name}

    document = json.dumps(state, default=store_array).encode()
    tensors["document"] = np.frombuffer(document, np.uint8)
    checksum = _checksum(tensors)
    header = {"kind": kind, "format": version, "sha256": checksum}
    write_atomically(path, safetensors.numpy.save(tensors, {"psro-nfsp": json.dumps(header)}))
    return checksum


def load(path: Path, kind: str, version: int) -> State:
    """Read an archive of this `kind`, in any format up to `version`."""
    return read(path, kind, version).state


def read(path: Path, kind: str, version: int) -> Archive:
    """The same, with what its header says."""
    try:
        with safetensors.safe_open(path, "numpy") as file:
            header = json.loads(file.metadata()["psro-nfsp"])
            tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118
        stored_kind = header["kind"]
        stored_version = int(header["format"])
        checksum = header["sha256"]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except (safetensors.SafetensorError, KeyError, TypeError, ValueError):
        raise InputError(f"{path} is damaged, or is not a psro-nfsp {kind}") from None
    if stored_kind != kind:
        raise InputError(f"{path} holds a {stored_kind}, not a {kind}")
    if stored_version > version:
        raise NewerFormatError(path, stored_version, version)
    if checksum != _checksum(tensors):
        raise InputError(f"{path} is damaged: its checksum does not match")
    state: State = json.loads(
        tensors["document"].tobytes(),
        object_hook=lambda entry: tensors[entry["$array"]] if "$array" in entry else entry,
    )
    return Archive(state, stored_version, checksum)


def detached(state: State) -> State:
    """A copy that later changes to the original do not reach. Read-only arrays are shared."""

    def copy(part: object) -> object:
        if isinstance(part, dict):
            return detached(part)
        if isinstance(part, list | tuple):
            return [copy(item) for item in part]
        if isinstance(part, np.ndarray) and part.flags.writeable:
            return part.copy()
        return part

    return {name: copy(part) for name, part in state.items()}


def _checksum(tensors: dict[str, np.ndarray]) -> str:
    digest = hashlib.sha256()
    for name, array in sorted(tensors.items()):
        digest.update(f"{name} {array.dtype} {array.shape}".encode())
        digest.update(array.reshape(-1).view(np.uint8).data)
    return digest.hexdigest()
