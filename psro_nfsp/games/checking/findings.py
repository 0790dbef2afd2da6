"""The faults and warnings that checking a game turns up."""

from dataclasses import dataclass

History = tuple[int, ...]  # the actions from the start of the game, including chance's

# The kinds of fault that decide how checking goes on. Others are named where they are found.
UNSTABLE_ACTIONS = "unstable legal actions"
NON_DETERMINISTIC = "non-deterministic transitions"
SEED_IGNORED = "a seed does not replay an episode"
SHARED_STATE = "clones share state"
RAISED_ERROR = "the game raised an error"


@dataclass(frozen=True)
class Finding:
    """Something that is wrong with a game, and a history that leads to a state which shows it."""

    kind: str
    detail: str
    history: History
    is_fault: bool = True  # Otherwise it is only a warning.

    def __str__(self) -> str:
        return f"{self.kind}: {self.detail}, after the history {list(self.history)}"


class Findings:
    """The first finding of each kind, in the order in which they were made."""

    def __init__(self) -> None:
        self._by_kind: dict[str, Finding] = {}

    def add_fault(self, kind: str, detail: str, history: History) -> None:
        self._by_kind.setdefault(kind, Finding(kind, detail, history, is_fault=True))

    def add_warning(self, kind: str, detail: str, history: History) -> None:
        self._by_kind.setdefault(kind, Finding(kind, detail, history, is_fault=False))

    def discard(self, kind: str) -> None:
        self._by_kind.pop(kind, None)

    def has(self, kind: str) -> bool:
        return kind in self._by_kind

    def to_list(self) -> list[Finding]:
        return list(self._by_kind.values())
