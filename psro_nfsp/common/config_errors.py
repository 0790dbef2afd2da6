"""Turns pydantic's list of validation errors into one message for the user."""

import reprlib
import typing
from collections.abc import Collection

from pydantic import BaseModel, ValidationError

from psro_nfsp.common.errors import unknown
from psro_nfsp.common.spelling import likely_names

_MOST_SUGGESTED = 5
# What other libraries call our keys.
_USUAL_NAMES = {
    "lr": "learning_rate",
    "gamma": "discount",
    "algo": "algorithm",
    "env": "game",
    "num_workers": "workers",
    "num_episodes": "episodes",
    "steps": "samples",
    "timesteps": "samples",
    "epochs": "iterations",
    "time": "minutes",
    "hours": "minutes",
    "hidden_layers": "hidden",
    "layers": "hidden",
}


def explain(error: ValidationError, model: type[BaseModel], unused: Collection[str] = ()) -> str:
    """Describe the first problem that validating `model` found. Suggest no `unused` section."""
    problems = error.errors()
    # A misspelt key explains a missing one, so it comes first.
    unknown_keys = [problem for problem in problems if problem["type"] == "extra_forbidden"]
    problem = unknown_keys[0] if unknown_keys else problems[0]

    path = [str(part) for part in problem["loc"]]
    key = ".".join(path)
    value = problem["input"]
    match problem["type"]:
        case "extra_forbidden" | "invalid_key":
            return _explain_unknown_key(key, model, unused)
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


def _explain_unknown_key(key: str, model: type[BaseModel], unused: Collection[str]) -> str:
    """Suggest keys by their last word: in the same section if possible, and else in any other."""
    section, _, name = key.rpartition(".")
    top = key.partition(".")[0]
    known = [
        each for each in _dotted_keys(model) if each.partition(".")[0] not in set(unused) - {top}
    ]
    siblings = [each for each in known if each.rpartition(".")[0] == section]
    within = [each for each in known if each.startswith(section)]
    suggestions = [each for each in within if each.endswith(f".{name}")]
    for keys in siblings, within, known:
        names = likely_names(
            _USUAL_NAMES.get(name, name), {each.rpartition(".")[2] for each in keys}
        )
        suggestions = suggestions or [each for each in keys if each.rpartition(".")[2] in names]
    # It may be a key of an algorithm that the user has forgotten to choose.
    suggestions = suggestions or [each for each in _dotted_keys(model) if each.endswith(f".{name}")]
    if not suggestions:
        return f"unknown config key {key!r}"
    listed = (
        repr(suggestions[0])
        if len(suggestions) == 1
        else " or ".join(suggestions[:_MOST_SUGGESTED])
    )
    return f"unknown config key {key!r} (did you mean {listed}?)"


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
        options = [each for each in typing.get_args(annotation) if each is not type(None)]
        return tuple(str(choice) for each in options for choice in typing.get_args(each) or [each])
    assert isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return _choices(annotation, rest)
