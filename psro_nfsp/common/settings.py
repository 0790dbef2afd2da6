"""The base of every config class, and the number types that they share."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, TypeAdapter, ValidationError

from psro_nfsp.common.errors import InputError

Keys = dict[str, Any]  # config keys as the user gave them, before pydantic has validated them

_NUMBER = re.compile(r"[+-]?(\d[\d_]*\.?[\d_]*|\.\d[\d_]*)([eE][+-]?\d{1,3})?")


def _parse_number(value: object) -> object:
    """Read 1e7, 1_000_000 and 1e-3, which arrive as text from flags and from YAML 1.1."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        number = Decimal(value.strip().replace("_", ""))
        return int(number) if number == number.to_integral_value() else float(number)
    return value


Number = BeforeValidator(_parse_number)
Natural = Annotated[int, Field(ge=0, lt=2**63), Number]
Count = Annotated[int, Field(ge=1, lt=2**63), Number]
Size = Annotated[int, Field(ge=1, le=10**8), Number]  # a count of things held in memory
Share = Annotated[float, Field(ge=0, le=1), Number]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), Number]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False), Number]


def read_number(name: str, value: object, kind: Any) -> Any:
    """Validate a flag that is not a config key. `kind` is one of the types above."""
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Input ").removeprefix("Value error, ")
        raise InputError(f"{name} {cause}; got {value!r}") from None


class Config(BaseModel):
    """A section of a config. It refuses unknown keys, and cannot be changed once it is made."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """Show only the keys that were set. The others get their values from the game."""
        return (pair for pair in super().__repr_args__() if pair[0] in self.model_fields_set)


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
