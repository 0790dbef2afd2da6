"""The values of the config key `network`."""

from pathlib import Path

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import user_path

MLP = "mlp"
CNN = "cnn"


def is_users_network(name: str) -> bool:
    return name not in (MLP, CNN)


def file_and_class(name: str) -> tuple[Path, str]:
    """Split FILE.py:Class."""
    file, _, class_name = name.rpartition(":")
    if not file.lower().endswith(".py") or not class_name.isidentifier():
        raise InputError(f"unknown network {name!r}: choose {MLP}, {CNN} or FILE.py:Class")
    return user_path(file), class_name


def absolute_name(name: str) -> str:
    """A name that means the same in any working folder."""
    if not is_users_network(name):
        return name
    path, class_name = file_and_class(name)
    return f"{path.absolute()}:{class_name}"


def unnamed_network_error(stored_name: str) -> InputError:
    return InputError(
        f"its network is the Python class {stored_name!r}, whose file is run only if you name it: "
        "add --network"
    )
