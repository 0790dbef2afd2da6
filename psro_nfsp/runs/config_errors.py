"""From pydantic's list of errors to one message."""

import reprlib
import typing
from typing import Any

from pydantic import BaseModel, ValidationError

from psro_nfsp.common.errors import unknown


def explain(error: ValidationError, model: type[BaseModel]) -> str:
    # A misspelt key explains a missing one, so it comes first.
    problem: Any = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    key, value = ".".join(map(str, problem["loc"])), problem["input"]
    match problem["type"]:
        case "extra_forbidden" | "invalid_key":
            keys = _keys(model)
            same_name = [known for known in keys if known.endswith("." + key)]
            if same_name:
                return f"unknown config key {key!r} (did you mean {' or '.join(same_name)}?)"
            return unknown("config key", key, keys)
        case "missing":
            return (
                f"no {key} given: "
                + "add --game or " * (key == "game")
                + f"put `{key}:` in the config file"
            )
        case "literal_error":
            return unknown(key, reprlib.repr(value).strip("'"), _choices(model, problem["loc"]))
        case "model_type":
            return f"{key} should be a section of keys, not {reprlib.repr(value)}"
        case "value_error":
            return f"{key}: {problem['ctx']['error']}".removeprefix("algorithm: ")
    return f"{key} {problem['msg'].removeprefix('Input ')}; got {reprlib.repr(value)}"


def _keys(section: type[BaseModel]) -> list[str]:
    keys = []
    for name, field in section.model_fields.items():
        keys.append(name)
        if isinstance(field.default, BaseModel):
            keys += [f"{name}.{key}" for key in _keys(type(field.default))]
    return keys


def _choices(annotation: Any, path: tuple[str, ...]) -> tuple[str, ...]:
    for name in path:
        annotation = annotation.model_fields[name].annotation
    return typing.get_args(annotation)
