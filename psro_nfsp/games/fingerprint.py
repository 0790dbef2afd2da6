"""Fingerprints tell whether two games are the same and, if not, how they differ."""

import hashlib
from typing import Protocol

from psro_nfsp.common.errors import InputError

Fingerprint = dict[str, str]  # a digest of each aspect of a game, by the aspect's name

# This aspect is there only if networks are given the observations, which depends on the inputs'
# version. All other aspects are the same in every version.
OBSERVATIONS = "observation tensors"
UNKNOWN = "unknown"  # in place of a digest, in a game that never plays the same way twice


class Fingerprinted(Protocol):
    """A game, or its compiled tree."""

    name: str

    @property
    def fingerprint(self) -> Fingerprint: ...


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def refuse_other_game(what: str, fingerprint: Fingerprint, game: Fingerprinted) -> None:
    """Raise InputError unless `what`, a policy or run with this fingerprint, is for `game`."""
    if (fingerprint.keys() ^ game.fingerprint.keys()) - {OBSERVATIONS}:
        aspects = ["size"]  # one of them can be enumerated, and the other cannot
    else:
        shared = [name for name in game.fingerprint if name in fingerprint]
        known = [
            name for name in shared if UNKNOWN not in (fingerprint[name], game.fingerprint[name])
        ]
        aspects = [name for name in known if game.fingerprint[name] != fingerprint[name]]
    if aspects:
        raise InputError(
            f"{what} is for another game: {game.name} differs in its {', '.join(aspects)}"
        )
