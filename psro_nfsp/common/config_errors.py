"""Turns pydantic's list of validation errors into one message for the user."""

import reprlib
import typing

from pydantic import BaseModel, ValidationError

from psro_nfsp.common.errors import unknown


def explain(error: ValidationError, model: type[BaseModel]) -> str:
    """Describe the first problem that validating `model` found."""
    problems = error.errors()
    # A misspelt key explains a missing one, so it comes first.
    unknown_keys = [problem for problem in problems if problem["type"] == "extra_forbidden"]
    problem = unknown_keys[0] if unknown_keys else problems[0]

    path = [str(part) for part in problem["loc"]]
    key = ".".join(path)
    value = problem["input"]
    match problem["type"]:
        case "extra_forbidden" | "invalid_key":
            return _explain_unknown_key(key, model)
        case "missing" if key == "game":
            return "no game given: add --game or put `game:` in the config file"
        case "missing":
            return f"no {key} given: put `{key}:` in the config file"
        case "literal_error":
            return unknown(key, reprlib.repr(value).strip("'"), _choices(model, path))
        case "model_type":
            return f"{key} should be a section of keys, not {reprlib.repr(value)}"
        case "value_error":
            # The message about an unknown algorithm already names its key.
            return f"{key}: {problem['ctx']['error']}".removeprefix("algorithm: ")
    requirement = problem["msg"].removeprefix("Input ")
    return f"{key} {requirement}; got {reprlib.repr(value)}"


def _explain_unknown_key(key: str, model: type[BaseModel]) -> str:
    """Suggest the same key inside a section if there is one, or else the nearest spelling."""
    known_keys = _dotted_keys(model)
    in_sections = [known for known in known_keys if known.endswith("." + key)]
    if in_sections:
        return f"unknown config key {key!r} (did you mean {' or '.join(in_sections)}?)"
    return unknown("config key", key, known_keys)


def _dotted_keys(model: type[BaseModel]) -> list[str]:
    """Return every key of a model and of its sections, such as "seed" and "approximate.games"."""
    keys = []
    for name, field in model.model_fields.items():
        keys.append(name)
        if isinstance(field.default, BaseModel):
            keys += [f"{name}.{key}" for key in _dotted_keys(type(field.default))]
    return keys


def _choices(model: type[BaseModel], path: list[str]) -> tuple[str, ...]:
    """Return the values allowed for the `Literal` field at `path`."""
    name, *rest = path
    annotation = model.model_fields[name].annotation
    if not rest:
        return tuple(str(choice) for choice in typing.get_args(annotation))
    assert isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return _choices(annotation, rest)
