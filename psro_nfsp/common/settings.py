"""The base of every config class, and the number types that they share."""

import typing
from collections.abc import Callable, Collection, Iterator
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    GetPydanticSchema,
    TypeAdapter,
    ValidationError,
    model_validator,
)
from pydantic_core import CoreSchema, core_schema

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.numbers import parse_count, parse_number
from psro_nfsp.common.spelling import means_none, respell

Keys = dict[str, Any]  # config keys as the user gave them, before pydantic has validated them


def _parsing_text(kind: object, schema_of: Callable[[object], CoreSchema]) -> CoreSchema:
    parse = parse_count if kind is int else parse_number
    return core_schema.no_info_before_validator_function(parse, schema_of(kind))


Number = GetPydanticSchema(_parsing_text)  # marks a key whose number may be given as text
Natural = Annotated[int, Field(ge=0, lt=2**63), Number]
Count = Annotated[int, Field(ge=1, lt=2**63), Number]
Size = Annotated[int, Field(ge=1, le=10**8), Number]  # a count of things held in memory
Share = Annotated[float, Field(ge=0, le=1), Number]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), Number]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), Number]


def read_number(name: str, value: object, kind: Any) -> Any:
    """Validate a flag that is not a config key. `kind` is one of the types above."""
    if _is_optional(kind) and means_none(value):
        return None
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Input ").removeprefix("Value error, ")
        raise InputError(f"{name} {cause}; got {value!r}") from None


class Config(BaseModel):
    """A section of a config. It refuses unknown keys, and cannot be changed once it is made."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _read_as_typed(cls, keys: object) -> object:
        """A key that is left empty, and cannot be None, is as good as unset."""
        if not isinstance(keys, dict):
            return keys
        given = standard_keys(cls, keys)
        for key, field in cls.model_fields.items():
            if given.get(key) is None and not _is_optional(field.annotation):
                given.pop(key, None)
        return given

    def unused_keys(self) -> set[str]:
        """The keys and sections that have no effect, given the values of the others."""
        return set()

    def keys_in_effect(self) -> Keys:
        """The values of all other keys. A key in a section is dotted."""
        keys: Keys = {}
        unused = self.unused_keys()
        for name, value in self:
            if name in unused:
                continue
            keys |= dotted({name: value.keys_in_effect() if isinstance(value, Config) else value})
        return {key: value for key, value in keys.items() if not is_under(key, unused)}

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """Show only the keys that were set. The others get their values from the game."""
        return (pair for pair in super().__repr_args__() if pair[0] in self.model_fields_set)


def standard_keys(model: type[BaseModel], keys: Keys) -> Keys:
    """Nest dotted keys, spell keys and choices as `model` does, and drop empty sections.

    Keys from several sources need this before they are merged. Unknown keys are left as they are.
    """
    standard: Keys = {}
    for typed_key, value in keys.items():
        is_dotted = isinstance(typed_key, str) and "." in typed_key
        name, _, rest = typed_key.partition(".") if is_dotted else (typed_key, "", "")
        key = respell(name, model.model_fields)
        if key not in model.model_fields:
            standard[typed_key] = value
            continue
        if is_dotted:
            value = {rest: value}

        field = model.model_fields[key]
        if isinstance(field.default, BaseModel):
            if means_none(value):
                continue
            if isinstance(value, dict):
                value = standard_keys(type(field.default), value)
        elif _is_optional(field.annotation) and means_none(value):
            value = None
        elif typing.get_origin(field.annotation) is typing.Literal:
            value = respell(value, typing.get_args(field.annotation))

        if isinstance(standard.get(key), dict) and isinstance(value, dict):
            value = merge(standard[key], value)
        standard[key] = value
    return standard


def _is_optional(annotation: object) -> bool:
    return type(None) in typing.get_args(annotation)


def merge(base: Keys, changes: Keys) -> Keys:
    """A copy of `base` in which `changes` override the keys, section by section.

    In both, a dotted key such as {"a.b": 1} stands for {"a": {"b": 1}}.
    """
    merged: Keys = {}
    for key, value in [*base.items(), *changes.items()]:
        if isinstance(key, str) and "." in key:
            key, rest = key.split(".", maxsplit=1)
            value = {rest: value}
        if isinstance(value, dict):
            earlier = merged.get(key)
            value = merge(earlier if isinstance(earlier, dict) else {}, value)
        merged[key] = value
    return merged


def dotted(keys: Keys) -> Keys:
    """The same keys without sections: {"a": {"b": 1}} becomes {"a.b": 1}."""
    flat: Keys = {}
    for name, value in keys.items():
        if isinstance(value, dict) and value:
            flat |= {f"{name}.{key}": inner for key, inner in dotted(value).items()}
        else:
            flat[name] = value
    return flat


def is_under(key: str, names: Collection[str]) -> bool:
    """Whether a dotted key is one of these, or lies in a section that is."""
    return any(key == name or key.startswith(f"{name}.") for name in names)
