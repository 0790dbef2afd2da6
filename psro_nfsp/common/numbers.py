"""Numbers as people type them. They arrive as text from flags and from config files."""

import re
from decimal import Decimal

_NUMBER = re.compile(r"[+-]?(\d[\d_]*\.?[\d_]*|\.\d[\d_]*)([eE][+-]?\d{1,3})?")
_MULTIPLIERS = {
    "k": 10**3,
    "thousand": 10**3,
    "m": 10**6,
    "million": 10**6,
    "b": 10**9,
    "g": 10**9,
    "billion": 10**9,
}
_WITH_MULTIPLIER = re.compile(rf"(?P<digits>.*\d)\s?(?P<multiplier>{'|'.join(_MULTIPLIERS)})")
_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?P<separator>[,.'\s])\d{3}((?P=separator)\d{3})*")


def parse_number(value: object) -> object:
    """Read 1e7, 1_000_000 and 1e-3. Anything else is left for pydantic to check."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    if not isinstance(value, str):
        return value
    text = value.strip().replace("\N{MINUS SIGN}", "-")
    if _NUMBER.fullmatch(text):
        return _as_int_or_float(Decimal(text.replace("_", "")))
    if re.fullmatch(r"[+-]?\d+,\d+", text):
        raise ValueError(f"{text} has a comma, but decimals take a point")
    return value


def parse_count(value: object) -> object:
    """Also read 500k, 2.5M and 1,000,000.

    Only in a count are these unambiguous. Elsewhere, 5m may be minutes and 1,000 may be one.
    """
    if not isinstance(value, str):
        return parse_number(value)
    digits, multiplier = value.strip().lower(), 1
    if match := _WITH_MULTIPLIER.fullmatch(digits):
        digits, multiplier = match["digits"], _MULTIPLIERS[match["multiplier"]]

    if match := _IN_THOUSANDS.fullmatch(digits):
        ungrouped = digits.replace(match["separator"], "")
        if digits.count(".") != 1:
            digits = ungrouped
        elif multiplier == 1:
            raise ValueError(f"the point in {digits} is ambiguous: write {ungrouped} for thousands")
    if _NUMBER.fullmatch(digits):
        return _as_int_or_float(Decimal(digits.replace("_", "")) * multiplier)
    return value


def _as_int_or_float(number: Decimal) -> int | float:
    return int(number) if number == number.to_integral_value() else float(number)
