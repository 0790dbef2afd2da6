"""The strategy bank: loading rules, blending them into a policy, and explaining its play."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.common.settings import Share, read_number
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.factory import playable
from psro_nfsp.games.live import enumerated
from psro_nfsp.games.observations import action_names
from psro_nfsp.games.sources.python_file import run_file
from psro_nfsp.policies.policy import Mixture, Policy, Strategy
from psro_nfsp.policies.rules import Blend, Rule
from psro_nfsp.serving.hand import state_after
from psro_nfsp.serving.rules import masking, poker

SHIPPED = {"poker": poker, "masking": masking}
SHOWN_ABOVE = 0.05


def blend(
    policy: Policy, rules: str | os.PathLike[str] | Sequence[Rule], share: Any = 0.6
) -> Policy:
    """`share` x the policy + (1 - `share`) x the rules, in each information state.

    `rules` is a list of functions, a Python file with such a list named RULES, or a shipped set.
    """
    share, game = read_number("the policy's share", share, Share), policy.game
    if isinstance(rules, str | os.PathLike):
        rules = _load(os.fspath(rules), game.name)
    if not (isinstance(rules, list | tuple) and rules and all(map(callable, rules))):
        raise InputError("the rules should be a list of functions; in a file, one named RULES")

    def blended(player: int, own: Strategy) -> Strategy:
        if isinstance(own, Mixture) and not game.compiled:  # which has no table to blend
            return Mixture([blended(player, member) for member in own.members], own.weights)
        return Blend(own, rules, share, game.name, player)

    return Policy(game, [blended(*pair) for pair in enumerate(policy.strategies)])


def _load(name: str, game: str) -> Any:
    if name in SHIPPED:
        if game.partition("(")[0] not in (games := SHIPPED[name].GAMES):
            raise InputError(f"the {name} rules are for {', '.join(games)}, not {game}")
        return SHIPPED[name].RULES
    if not name.lower().endswith(".py"):
        raise InputError(unknown("rules", name, SHIPPED) + ", or name a .py file")
    with game_errors(f"cannot load the rules in {name}"):
        return getattr(run_file(Path(name).expanduser())[0], "RULES", None)


@dataclass(frozen=True)
class Reason:
    rule: str
    weight: float
    action: str  # the one that it likes most
    rationale: str


Decision = tuple[int, str, dict[int, str]]  # a player, an information state, its actions' names


def everywhere(bank: Policy) -> Iterator[Decision]:
    for player, seat in enumerate(enumerated(bank.game, "choose a decision with --history").seats):
        for infostate, row in sorted((key, row) for row, key in enumerate(seat.infostates)):
            yield player, infostate, seat.names(row)


def after(bank: Policy, history: str, named: bool) -> Decision:
    if not re.fullmatch(r"[\d,\s\[\]]*", history):
        raise InputError(f"--history takes action ids, such as 2,0,1, not {history!r}")
    game = playable(bank.game, named)
    state = state_after(game, list(map(int, re.findall(r"\d{1,18}", history))))
    return state.current_player(), game.view.key(state, state.current_player()), action_names(state)


def reasons(bank: Policy, player: int, infostate: str, actions: dict[int, str]) -> list[Reason]:
    """The rules that have a say there, the weightiest first."""
    own = bank.strategies[player]
    own = own.members[0] if isinstance(own, Mixture) else own
    opinions = own.opinions(infostate, actions) if isinstance(own, Blend) else []
    return [
        Reason(
            o.rule,
            o.weight,
            actions[max(o.distribution, key=o.distribution.__getitem__)],
            o.rationale,
        )
        for o in sorted(opinions, key=lambda opinion: -opinion.weight)
        if o.weight > SHOWN_ABOVE
    ]
