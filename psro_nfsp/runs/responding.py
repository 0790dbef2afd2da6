"""The public function `respond`: a run of the algorithm of that name, and what its result wins."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.common.settings import dotted, merge, standard_keys
from psro_nfsp.evaluation.leaks import Leak, find_leaks
from psro_nfsp.evaluation.matches import Winnings, in_one_game, winnings
from psro_nfsp.games.factory import name_to_reopen
from psro_nfsp.games.objects import GameLike
from psro_nfsp.policies.files.entrants import open_entrants, with_labels
from psro_nfsp.policies.files.storage import open_policy, optional_name
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.api import PathLike, train_with
from psro_nfsp.runs.configuration.config import RunConfig
from psro_nfsp.runs.given_policies import split_given

_BUDGETS = "episodes", "samples", "iterations", "minutes"
_FIXED_KEYS = {"algorithm", "recipe", "respond.exact", "respond.opponents"}


@dataclass(frozen=True)
class Response:
    """It is path-like, so it can stand for its run wherever a policy is asked for."""

    folder: Path
    method: str  # exact or learned
    episodes: int  # from which it has learned
    wins: float  # its mean return, over the opponents and the seats
    against: dict[str, Winnings]  # by opponent
    leaks: dict[str, list[Leak]]  # by opponent
    big_blind: int | None = None  # in poker, whose figures above are in chips

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return f"<Response ({self.method}) that wins {self.wins:+.4g}, in {self.folder}>"


def respond(
    policies: object,
    game: GameLike | None = None,
    *,
    out: PathLike | None = None,
    exact: bool | None = None,
    network: str | None = None,
    progress: bool = True,
    **keys: object,
) -> Response:
    """Find a best response to a policy, or to a list of them, for every seat. Save it as a run.

    In each episode one of the policies, drawn evenly, takes all the other seats. Unless `exact`
    says otherwise, the response is exact if that is affordable and `keys` set no budget. `keys` are
    those of `train`.
    """
    sources = split_given(policies)
    if not sources:
        raise InputError("respond needs a policy to respond to")
    keys = standard_keys(RunConfig, keys)
    if fixed := dotted(keys).keys() & _FIXED_KEYS:
        raise InputError(f"{min(fixed)} follows from the arguments of respond, so it cannot be set")
    labels = with_labels(list(sources))
    by_label = dict(zip(labels, sources.values(), strict=True))
    opponents = open_entrants(by_label, optional_name(game), network=network)
    opened = list(opponents.values())
    if exact is None:
        exact = not any(keys.get(budget) for budget in _BUDGETS) and _exact_is_affordable(opened)

    first_game = opened[0].game
    own_keys: dict[str, object] = {
        "algorithm": "respond",
        "game": game or name_to_reopen(first_game),
        "input_version": max(policy.game.encoder.version for policy in opened),
        "evaluation": "exact" if first_game.tree else "none",
        "respond": {"opponents": list(sources), "exact": exact},
    }
    named = dict(zip(sources, opened, strict=True))
    run = train_with(merge(own_keys, keys), named, out=out, progress=progress)

    response = open_policy(run, first_game)
    against = {label: winnings(response, each, seed=run.seed) for label, each in opponents.items()}
    seed = derive_seed(run.seed, "leaks")
    return Response(
        folder=run.folder,
        method="exact" if exact else "learned",
        episodes=run.episodes,
        wins=sum(each.mean for each in against.values()) / len(against),
        against=against,
        leaks={label: find_leaks(response, each, seed) for label, each in opponents.items()},
        big_blind=run.big_blind,
    )


def _exact_is_affordable(opponents: Sequence[Policy]) -> bool:
    game = opponents[0].game
    _, returns_are_exact = in_one_game(opponents, prefers_sampling=False)
    return returns_are_exact and (game.tree is not None or game.trains_exactly)
