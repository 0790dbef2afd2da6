"""Checking a game for faults, and reporting them together with the game's size."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import pyspiel

from psro_nfsp.common.activity import activity
from psro_nfsp.games.batched.comparison import first_difference
from psro_nfsp.games.batched.rules import has_users_rules
from psro_nfsp.games.checking.explorer import Explorer
from psro_nfsp.games.checking.findings import Finding, Findings
from psro_nfsp.games.checking.inspector import Inspector
from psro_nfsp.games.errors import describe_error, game_errors, hidden_errors
from psro_nfsp.games.infostate_reader import infostate_reader
from psro_nfsp.games.limits import MAX_HISTORIES
from psro_nfsp.games.loader import environment_of
from psro_nfsp.games.objects import load_game
from psro_nfsp.games.poker.game import definition_of
from psro_nfsp.games.sources.adapter import is_seeded
from psro_nfsp.games.sources.seeded import SEED_EVENTS

if TYPE_CHECKING:
    from psro_nfsp.games.sources.pettingzoo.game import EnvironmentGame


@dataclass(frozen=True)
class Effort:
    """How much of a game is checked."""

    random_moves: int
    histories: int  # A game with no more histories than this is also checked at every one.


CHEAP = Effort(random_moves=1_000, histories=20_000)
THOROUGH = Effort(random_moves=20_000, histories=MAX_HISTORIES)
_BATCHED_EPISODES = 1_000  # in which batched rules are compared with their game


@dataclass(frozen=True)
class Report:
    """A game's size, and what is wrong with it.

    If the game was checked by random play alone, `histories` is None, and `infostates` and `depth`
    count only what that play reached.
    """

    players: int
    actions: int  # distinct actions
    features: int  # the length of an information state's tensor, or 0 if there is none
    encoding: str  # what networks get if there is none
    histories: int | None
    infostates: list[int]  # for each player
    depth: int  # moves in the longest episode
    episodes: int  # of random play
    findings: list[Finding]
    warning: str | None  # set if observations stand in for information states
    is_seeded: bool = False  # if so, each episode was played again from its seed
    has_own_loop: bool = False  # if so, it was compared with PettingZoo's

    @property
    def faults(self) -> list[Finding]:
        """The findings that are more than warnings."""
        return [finding for finding in self.findings if finding.is_fault]


@activity("Checking the game")
def check(name: str) -> Report:
    """Load a game and check it thoroughly, and then the batched rules that its author gave it."""
    game = load_game(name)
    effort = CHEAP if definition_of(game) else THOROUGH  # as poker's rules are our own
    report = check_game(name, game, effort)
    if report.faults:  # a faulty game is no standard to compare with
        return report
    if environment := environment_of(game):
        return replace(
            report, findings=report.findings + _own_loop_findings(environment), has_own_loop=True
        )
    if has_users_rules(game):
        return replace(report, findings=report.findings + _batched_rules_faults(name, game))
    return report


def check_game(name: str, game: pyspiel.Game, effort: Effort) -> Report:
    """Check a game by random play, and then at every history if it is small enough."""
    findings = Findings()
    with game_errors(f"cannot play game {name!r}"):
        reader = infostate_reader(name, game)
        inspector = Inspector(game, reader, findings)
        explorer = Explorer(name, inspector)
        explorer.play_randomly(effort.random_moves)
        num_histories = explorer.visit_every_history(effort.histories)
    return Report(
        players=game.num_players(),
        actions=game.num_distinct_actions(),
        features=inspector.num_features or 0,
        encoding=reader.stand_in.kind,
        histories=num_histories,
        infostates=inspector.count_infostates(),
        depth=max(explorer.max_depth - SEED_EVENTS, 0) if is_seeded(game) else explorer.max_depth,
        episodes=explorer.num_episodes,
        findings=findings.to_list(),
        warning=reader.warning,
        is_seeded=is_seeded(game),
    )


def _own_loop_findings(environment: "EnvironmentGame") -> list[Finding]:
    """An environment that its user's own loop cannot play is still played as well as we can."""
    from psro_nfsp.games.sources.pettingzoo import comparison  # PettingZoo is optional

    try:
        with hidden_errors():
            difference = comparison.first_difference(environment)
    except Exception as error:
        return [Finding("PettingZoo's own loop fails", describe_error(error), (), is_fault=False)]
    return (
        [Finding("PettingZoo's own loop plays another game", difference, ())] if difference else []
    )


def _batched_rules_faults(name: str, game: pyspiel.Game) -> list[Finding]:
    with game_errors(f"cannot play the batched rules of {name!r}"):
        rules = game.inner.batched_rules()
        difference = first_difference(rules, game, infostate_reader(name, game), _BATCHED_EPISODES)
    if difference is None:
        return []
    return [Finding("wrong batched rules", difference.detail, difference.history)]
