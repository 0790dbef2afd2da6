"""Fingerprints tell whether two games are the same and, if not, how they differ."""

import hashlib
import logging
from typing import Protocol

from psro_nfsp.common.errors import InputError

logger = logging.getLogger(__name__)

Fingerprint = dict[str, str]  # a digest of each aspect of a game, by the aspect's name

# This aspect is there only if networks are given the observations, which depends on the inputs'
# version. All other aspects are the same in every version.
OBSERVATIONS = "observation tensors"
# Early releases played some PettingZoo environments wrongly, and their fingerprints lack this.
OWN_LOOP = "way of being stepped"
TENSORS = "tensors or legal actions"
OUTCOMES = "chance probabilities or payoffs"
UNKNOWN = "unknown"  # in place of a digest, in a game that never plays the same way twice


class Fingerprinted(Protocol):
    """A game, or its compiled tree."""

    name: str

    @property
    def fingerprint(self) -> Fingerprint: ...


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def differences(stored: Fingerprint, current: Fingerprint) -> list[str]:
    """The aspects in which two games differ."""
    if (stored.keys() ^ current.keys()) - {OBSERVATIONS, OWN_LOOP}:
        return ["size"]  # one of them can be enumerated, and the other cannot
    shared = [name for name in current if name in stored]
    known = [name for name in shared if UNKNOWN not in (stored[name], current[name])]
    return [name for name in known if current[name] != stored[name]]


def refuse_other_game(what: str, fingerprint: Fingerprint, game: Fingerprinted) -> None:
    """Raise InputError unless `what`, a policy or run with this fingerprint, is for `game`."""
    aspects = differences(fingerprint, game.fingerprint)
    if not aspects:
        return
    difference = f"{game.name} differs in its {', '.join(aspects)}"
    was_stepped_otherwise = OWN_LOOP in game.fingerprint and OWN_LOOP not in fingerprint
    if not was_stepped_otherwise or not {TENSORS, OUTCOMES}.issuperset(aspects):
        raise InputError(f"{what} is for another game: {difference}")
    logger.warning(
        "%s is from an earlier release, and %s. Either the environment has changed, or that "
        "release did not play it as PettingZoo's own loop does",
        what,
        difference,
    )
