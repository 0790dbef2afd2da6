"""Telling whether two games are the same, and if not, in what they differ."""

import hashlib
from typing import Any

from psro_nfsp.common.errors import InputError

Fingerprint = dict[str, str]  # a digest of each aspect of a game


def digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()


def refuse_other_game(what: str, fingerprint: Fingerprint, game: Any) -> None:
    if fingerprint == game.fingerprint:
        return
    if fingerprint.keys() != game.fingerprint.keys():
        aspects = ["size"]  # one of them can be enumerated, and the other cannot
    else:
        aspects = [name for name, own in game.fingerprint.items() if own != fingerprint[name]]
    raise InputError(f"{what} is for another game: {game.name} differs in its {', '.join(aspects)}")
