"""The tokens of a Gambit file: quoted strings, braces, keywords and numbers.

Commas count as spaces.
"""

import re
from collections.abc import Iterator
from fractions import Fraction

from psro_nfsp.common.errors import InputError

MAX_NUMBER = 1e100
_MAX_INTEGER_DIGITS = 18
_MAX_SHOWN_CHARACTERS = 40  # of a token in an error message

END_OF_FILE = ""

STRING_PATTERN = r'"(?:[^"\\]++|\\.)*+"'
# A token is a string, a brace, a quote that is never closed, or a run of other characters.
_TOKEN = re.compile(rf'{STRING_PATTERN}|[{{}}"]|[^\s,{{}}"]+', re.DOTALL)
# An editor may have curled the quotes around a string. Curly quotes within a string are its text.
_ANY_STRING = re.compile(rf'{STRING_PATTERN}|[“”„](?P<curled>[^“”„"]*+)[“”"]', re.DOTALL)
_ESCAPED_CHARACTER = re.compile(r'\\(["\\])')
_DECIMAL = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?")
_FRACTION = re.compile(r"[+-]?\d{1,400}/(?P<denominator>\d{1,400})")


class Tokens:
    """A stream of a file's tokens, which can be seen one token ahead.

    An argument called `what` describes the expected token for an error message: "a payoff".
    """

    def __init__(self, text: str, filename: str) -> None:
        self.text = _with_straight_quotes(text)
        self.filename = filename
        self.upcoming = END_OF_FILE  # the token that `take` will return
        self._upcoming_offset = 0
        self._taken_offset = 0
        self._matches = _TOKEN.finditer(self.text)
        self.take()  # This makes the file's first token the upcoming one.

    def take(self) -> str:
        """Return the upcoming token, whatever it is, and move past it."""
        token = self.upcoming
        self._taken_offset = self._upcoming_offset
        match = next(self._matches, None)
        if match is None:
            self.upcoming = END_OF_FILE
        else:
            self.upcoming = match[0]
            self._upcoming_offset = match.start()
        return token

    def take_keyword(self, *allowed: str) -> str:
        """Take a token that must be one of `allowed`."""
        token = self.take()
        if token not in allowed:
            raise self.unexpected(token, " or ".join(allowed))
        return token

    def take_string(self, what: str) -> str:
        """Take a quoted string, and return its text without the quotes and escapes."""
        token = self.take()
        if len(token) < 2 or token[0] != '"':
            raise self.unexpected(token, f"{what} in double quotes")
        text = token[1:-1]
        if "\\" in text:
            return _ESCAPED_CHARACTER.sub(r"\1", text)
        return text

    def take_optional_string(self) -> str:
        """Take a quoted string if one comes next, and otherwise return an empty one."""
        if self.upcoming.startswith('"'):
            return self.take_string("text")
        return ""

    def take_integer(self, what: str) -> int:
        """Take a whole number without a sign."""
        token = self.take()
        if not token.isdecimal() or len(token) > _MAX_INTEGER_DIGITS:
            raise self.unexpected(token, what)
        return int(token)

    def take_number(self, what: str) -> float:
        """Take a decimal number or a fraction."""
        token = self.take().replace("\N{MINUS SIGN}", "-")
        value: float | Fraction
        if _DECIMAL.fullmatch(token):
            value = float(token)
        elif _is_fraction(token):
            value = Fraction(token)
        else:
            raise self.unexpected(token, what)
        if not -MAX_NUMBER <= value <= MAX_NUMBER:
            raise self.error(f"{what} is past the limit of {MAX_NUMBER:g}")
        return float(value)

    def take_end_of_file(self, what: str) -> None:
        """Raise if any token is left."""
        token = self.take()
        if token != END_OF_FILE:
            raise self.unexpected(token, what)

    def items_in_braces(self) -> Iterator[None]:
        """Take the braces of a list, and yield once for each item, which the caller must take."""
        self.take_keyword("{")
        while self.upcoming != "}":
            yield
        self.take()

    def error(self, problem: str) -> InputError:
        """Return an error that points to the line of the token that was taken last."""
        line = self.text.count("\n", 0, self._taken_offset) + 1
        return InputError(f"{self.filename}, line {line}: {problem}")

    def unexpected(self, token: str, what: str) -> InputError:
        """Return the error for having taken `token` where `what` was expected."""
        if token == END_OF_FILE:
            description = "the end of the file"
        elif token == '"':
            description = "a quote that is never closed"
        else:
            description = repr(token[:_MAX_SHOWN_CHARACTERS])
        return self.error(f"expected {what}, but found {description}")


def _with_straight_quotes(text: str) -> str:
    def straighten(string: re.Match[str]) -> str:
        return string[0] if string["curled"] is None else f'"{string["curled"]}"'

    return text if text.isascii() else _ANY_STRING.sub(straighten, text)


def _is_fraction(token: str) -> bool:
    match = _FRACTION.fullmatch(token)
    return match is not None and int(match["denominator"]) != 0
