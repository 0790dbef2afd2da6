"""The words of a Gambit file: quoted text, braces and numbers. Commas count as spaces."""

import re
from collections.abc import Iterator
from fractions import Fraction

from psro_nfsp.common.errors import InputError

MAX_NUMBER = 1e100

STRING = r'"(?:[^"\\]++|\\.)*+"'
_TOKEN = re.compile(rf'{STRING}|[{{}}"]|[^\s,{{}}"]+', re.DOTALL)
_DECIMAL = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eE][+-]?\d++)?")
_FRACTION = re.compile(r"[+-]?\d{1,400}/\d{1,400}")


class Tokens:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self._matches = _TOKEN.finditer(text)
        self.position = self._ahead = 0
        self.next = ""  # the token ahead, or "" at the end of the file
        self.take()

    def take(self) -> str:
        token, self.position = self.next, self._ahead
        match = next(self._matches, None)
        self.next, self._ahead = (match[0], match.start()) if match else ("", self._ahead)
        return token

    def error(self, problem: str) -> InputError:
        """At the line of the token last taken."""
        line = self.text.count("\n", 0, self.position) + 1
        return InputError(f"{self.source}, line {line}: {problem}")

    def unexpected(self, token: str, wanted: str) -> InputError:
        found = {"": "the end of the file", '"': "a quote that is never closed"}
        return self.error(f"expected {wanted}, but found {found.get(token, repr(token[:40]))}")

    def word(self, *allowed: str) -> str:
        if (token := self.take()) not in allowed:
            raise self.unexpected(
                token, " or ".join(word or "the end of the file" for word in allowed)
            )
        return token

    @property
    def at_string(self) -> bool:
        return self.next.startswith('"')

    def string(self, what: str) -> str:
        if len(token := self.take()) < 2 or token[0] != '"':
            raise self.unexpected(token, f"{what} in double quotes")
        return re.sub(r'\\(["\\])', r"\1", token[1:-1]) if "\\" in token else token[1:-1]

    def optional_string(self) -> str:
        return self.string("text") if self.at_string else ""

    def integer(self, what: str) -> int:
        if not ((token := self.take()).isdecimal() and len(token) < 19):
            raise self.unexpected(token, what)
        return int(token)

    def number(self, what: str) -> float:
        token = self.take().replace("\N{MINUS SIGN}", "-")
        value: float | Fraction
        if _DECIMAL.fullmatch(token):
            value = float(token)
        elif _FRACTION.fullmatch(token) and int(token.partition("/")[2]):
            value = Fraction(token)
        else:
            raise self.unexpected(token, what)
        if not -MAX_NUMBER <= value <= MAX_NUMBER:
            raise self.error(f"{what} is past the limit of {MAX_NUMBER:g}")
        return float(value)

    def items(self) -> Iterator[None]:
        """Yield before each item of a list in braces."""
        self.word("{")
        while self.next != "}":
            yield
        self.take()
