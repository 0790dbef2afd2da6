"""The JSON bodies that the server's routes accept, with their limits."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, StrictInt

from psro_nfsp.evaluation.tournament import MAX_POLICIES
from psro_nfsp.games.limits import MAX_DEPTH

MAX_ROWS = 4_096  # histories or feature rows in one request
MAX_EPISODES = 200_000  # in one tournament

Actions = Annotated[list[StrictInt], Field(max_length=MAX_DEPTH)]
Feature = Annotated[float, Field(ge=-1e30, le=1e30)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]

_OPTIONAL_ROWS = Field(None, min_length=1, max_length=MAX_ROWS)


class _Body(BaseModel):
    """A request's body, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid")


class Infer(_Body):
    """The body of /infer: either `histories`, or all of `player`, `features` and `legal`."""

    policy: str | None = None
    histories: list[Actions] | None = _OPTIONAL_ROWS
    player: int | None = None
    features: list[list[Feature]] | None = _OPTIONAL_ROWS
    legal: list[list[bool]] | None = _OPTIONAL_ROWS


class Play(_Body):
    """The body of /play: a hand, given by its seed and the person's moves so far."""

    policy: str | None = None
    seat: int = 0
    seed: Seed
    moves: Actions = []
    hints: bool = False


class Compare(_Body):
    """The body of /tournament. Without `policies`, every served policy enters."""

    policies: list[str] | None = Field(default=None, max_length=MAX_POLICIES)
    episodes: Annotated[int, Field(ge=2, le=MAX_EPISODES)] = 1_000
    seed: Seed = 0
