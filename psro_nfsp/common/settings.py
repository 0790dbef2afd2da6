"""The base of every config class, and the number types that they share."""

import re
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


def merge(base: Keys, changes: Keys) -> Keys:
    """A copy of `base` in which `changes` override the keys, section by section."""
    merged = dict(base)
    for key, value in changes.items():
        if isinstance(value, dict) and isinstance(base.get(key), dict):
            merged[key] = merge(base[key], value)
        else:
            merged[key] = value
    return merged
