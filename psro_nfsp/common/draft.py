"""A config whose unset keys are being filled in, with the reason for each value."""

import inspect
import operator
from typing import Any, Generic, TypeVar

from psro_nfsp.common.settings import Config, Keys, dotted, merge

Section = TypeVar("Section", bound=Config)

GIVEN = "set by you"


class Draft(Generic[Section]):
    """Keys are written as users write them, so `draft["dqn.hidden"]` is a key in a section."""

    def __init__(self, given: Section, parent: "tuple[Draft, str] | None" = None) -> None:
        self.config = given  # with every value so far
        self.given = dotted(given.model_dump(exclude_unset=True))
        self.reasons = dict.fromkeys(self.given, GIVEN)
        self.proposed: Keys = {}  # all that `fill` was asked to set, even where the user's stands
        self._parent = parent

    def __getitem__(self, key: str) -> Any:
        return operator.attrgetter(key)(self.config)

    def own_default(self, key: str) -> Any:
        """The value that the config class has for this key."""
        return operator.attrgetter(key)(type(self.config)())

    def reason_for(self, key: str) -> str:
        """A key that nothing has set has its own default, so this names the file that holds it."""
        if key in self.reasons:
            return self.reasons[key]
        section, _, name = key.rpartition(".")
        config_class = type(self[section] if section else self.config)
        owner = next(each for each in config_class.__mro__ if name in inspect.get_annotations(each))
        file = owner.__module__.partition(".")[2].replace(".", "/")
        return f"its default, in {file}.py"

    def section(self, name: str) -> "Draft":
        """The draft of a section that is still as the user gave it. This draft follows that one."""
        return Draft(self[name], parent=(self, name))

    def fill(self, reason: str, keys: Keys) -> None:
        """Set those of these keys that the user has not set. A later call overrides an earlier."""
        keys = dotted(keys)
        self.proposed |= keys
        self.replace(reason, {key: value for key, value in keys.items() if key not in self.given})

    def fix(self, reason: str, keys: Keys) -> None:
        """Fill in keys that the user has asked for in other words, and so count as given."""
        self.fill(reason, keys)
        self.given = dotted(keys) | self.given

    def replace(self, reason: str, keys: Keys) -> None:
        """Set these keys in any case, as when the user has given `auto`."""
        if not keys:
            return
        self.config = _updated(self.config, merge({}, keys))
        self.reasons |= dict.fromkeys(dotted(keys), reason)
        if self._parent:
            parent, name = self._parent
            parent.replace(reason, {name: keys})


def _updated(config: Section, changes: Keys) -> Section:
    """The values are ours and not the user's, so they need no validation."""
    update = {
        key: _updated(getattr(config, key), value) if isinstance(value, dict) else value
        for key, value in changes.items()
    }
    return config.model_copy(update=update)
