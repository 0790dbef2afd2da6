"""A recipe: one named way to run an algorithm, with the values that suit it.

Each algorithm lists its recipes in its own `recipes.py`. `runs/configuration/resolution.py` picks
one and fills in its values, before the run starts. Nothing here imports torch, Ray or Numba.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

from psro_nfsp.common.draft import Draft
from psro_nfsp.common.settings import Keys, is_under
from psro_nfsp.games.game import Game

GameSize = Literal["small", "medium", "large", "huge"]
LearnerName = Literal["actor_critic", "dqn"]
SourceLearner = Callable[[], LearnerName | None]  # reads which learner's networks `init_from` has

FOR_ANY_GAME = "the recipe, for any game"  # the reason for a value that is always the same
_HAS_POOL = "the game is small enough for DQN to reuse every episode"
_HAS_NO_POOL = "the game is not compiled, so DQN could not reuse every episode"
_MAX_TERMINALS: dict[GameSize, int] = {"small": 1_000, "medium": 20_000}
_MAX_TERMINALS_PER_ITERATION = 100_000  # for each player, in the default number of traversals


def game_size(game: Game) -> GameSize:
    """The size class that selects a game's values, since larger games need more episodes."""
    if game.tree is None:
        return "huge"
    for size, most in _MAX_TERMINALS.items():
        if game.tree.num_terminals <= most:
            return size
    return "large"


def describe_size(game: Game) -> str:
    if game.tree is None:
        return "huge, as it has too many histories to compile"
    limits = ", ".join(f"{size} up to {most:,}" for size, most in _MAX_TERMINALS.items())
    return f"{game_size(game)}, with {game.tree.num_terminals:,} terminal histories ({limits})"


def for_size(game: Game) -> str:
    """The reason for values that follow from the game's size."""
    return f"the recipe, for a {game_size(game)} game"


def _no_values(draft: Draft, game: Game) -> None:
    """Every key keeps its own default."""


def usual_limit(draft: Draft, game: Game) -> Keys:
    return {"episodes": 10**6 if game_size(game) == "small" else 10**7}


@dataclass(frozen=True)
class Recipe:
    name: str
    # What builds the loop from a context and a config, as "module:name" under `algorithms/`. It is
    # text, so that a config can be checked before anything slow is imported.
    loop: str
    title: str = ""  # what to call it, if it is a variant of the algorithm's paper
    label: str = ""  # its short name in a report, if the algorithm's own would mislead
    named_by: Keys = field(default_factory=dict)  # the keys of a config that has this recipe
    unused: Collection[str] = ()  # the section's keys that have no effect in it

    # Its values. The draft is that of the algorithm's section.
    fill: Callable[[Draft, Game], None] = _no_values
    limit: Callable[[Draft, Game], Keys] = usual_limit  # of a run whose user gives none
    # The iterations between cheap evaluations, in a run of about so many iterations.
    evaluate_every: Callable[[float], int] = lambda iterations: 1

    # What it is made of.
    seeks_equilibrium: bool = True
    uses_actors: bool = True  # without workers or learners, a run starts no Ray
    has_networks: bool = True  # to which `init_from` can give weights
    learns_from_episodes: bool = True  # and not from traversals, or from the game itself
    has_regret_tables: bool = False  # to which `init_from` can give a blueprint
    is_keyed_by_strings: bool = False  # in a large game, its policy looks up strings
    can_be_sharded: bool = False
    sync_every: Callable[[Draft], int] = lambda draft: 20  # the rounds between meetings

    @property
    def modules(self) -> list[str]:
        """What its actors are going to import."""
        loop_module = f"psro_nfsp.algorithms.{self.loop.partition(':')[0]}"
        if self.has_networks:
            return [loop_module, "psro_nfsp.learning.networks.trainer"]
        return [loop_module]


def choose_learner(
    draft: Draft,
    game: Game,
    own_keys: Mapping[LearnerName, Collection[str]],
    source_learner: SourceLearner,
) -> tuple[LearnerName, str]:
    """The learner for a config that names none, and the reason. The first rule that applies wins.

    `own_keys` has the keys that only one learner has.
    """
    if learner := source_learner():
        return learner, f"init_from has networks that suit the {learner} learner"
    for learner, keys in own_keys.items():
        for key in draft.given:
            if is_under(key, keys) and not _leaves_off(draft, key):
                return learner, f"you set {key}, which only the {learner} learner has"
    if game.plays_tables:
        return "dqn", _HAS_POOL
    return "actor_critic", _HAS_NO_POOL


def _leaves_off(draft: Draft, key: str) -> bool:
    """Whether the user only restates that a feature is off, as with `learn_every: null`."""
    return not draft[key] and draft[key] == draft.own_default(key)


def fill_replay(draft: Draft, game: Game) -> None:
    """The kind of memory from which DQN learns."""
    if game.plays_tables:
        draft.fill(_HAS_POOL, {"replay": "pooled"})
    else:
        draft.fill("only a compiled game can pool its episodes", {"replay": "weighted"})


def fill_traversals(draft: Draft, game: Game, wanted: int) -> None:
    """The `wanted` number of traversals, or fewer if each reaches many terminal histories."""
    affordable = max(int(_MAX_TERMINALS_PER_ITERATION / game.traversal_size), 1)
    if wanted <= affordable:
        draft.fill(for_size(game), {"traversals": wanted})
    else:
        reason = f"as many as reach about {_MAX_TERMINALS_PER_ITERATION:,} terminal histories"
        draft.fill(reason, {"traversals": affordable})
