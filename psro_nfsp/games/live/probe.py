"""What seeded random play reveals about a game that cannot be enumerated."""

import hashlib
import math
import random
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pyspiel

from psro_nfsp.common.activity import activity
from psro_nfsp.common.arrays import Floats
from psro_nfsp.games.fingerprint import (
    OBSERVATIONS,
    OUTCOMES,
    OWN_LOOP,
    TENSORS,
    UNKNOWN,
    Fingerprint,
)
from psro_nfsp.games.infostate_reader import InfostateReader
from psro_nfsp.games.inputs import hash_every_character
from psro_nfsp.games.limits import draws_own_chance, max_steps, too_long_error
from psro_nfsp.games.live.input_reader import InputReader
from psro_nfsp.games.sources.adapter import AdaptedGame
from psro_nfsp.games.sources.declarations import earned_so_far, has_rewards

_PROBED_HISTORIES = 2_000  # stored fingerprints depend on this
_FEW_EPISODES = 20  # and on this
# In a game that draws its own chance, the probe ends with the episode that passes this many inputs.
_MOST_NUMBERS = 10_000_000
_LONG_TENSOR = 10_000


@dataclass(frozen=True)
class Probe:
    has_tensors: bool  # of information states
    tensor_size: int  # of those, or of the observations that stand in for them
    has_binary_tensors: bool
    use_observer: bool  # which is quicker, and has agreed with the states' own tensors
    mean_decisions: float  # in an episode
    traversal_size: float  # Knuth's estimate of the terminal histories in one traversal
    fingerprint: Fingerprint  # digests of all that was seen, which tell if the game has changed
    lowest_returns: tuple[float, ...]  # [P]
    highest_returns: tuple[float, ...]
    has_blank_tensors: bool  # whether they are all alike, although the strings are not
    is_short: bool  # whether its tensors were so long that it ended early
    seems_constant_sum: bool
    is_replayable: bool = True  # whether the same moves, chance's included, give the same episode


@activity("Trying the game in random episodes")
def probe_game(
    name: str, game: pyspiel.Game, reader: InfostateReader, cut_off: int | None
) -> Probe:
    """A game that draws its own chance events is played twice, to see if seeds replay it."""
    probe = _play_randomly(name, game, reader, cut_off)
    if not draws_own_chance(game):
        return probe
    is_replayable = _play_randomly(name, game, reader, cut_off).fingerprint == probe.fingerprint
    digests = probe.fingerprint
    if probe.is_short or not is_replayable:
        digests = dict.fromkeys(digests, UNKNOWN)
    num_inputs = reader.encoder_for(probe.has_tensors).num_inputs(probe.tensor_size)
    sizes = {
        "number of players": str(game.num_players()),
        "numbers of inputs and actions": f"{num_inputs} {game.num_distinct_actions()}",
    }
    if "pettingzoo" in game.get_type().short_name:
        sizes[OWN_LOOP] = "its own loop"
    return replace(probe, fingerprint=digests | sizes, is_replayable=is_replayable)


def _play_randomly(
    name: str, game: pyspiel.Game, reader: InfostateReader, cut_off: int | None
) -> Probe:
    rng = random.Random(0)
    input_reader = InputReader(game, reader)
    tensors_digest = hashlib.sha256()
    observations_digest = hashlib.sha256()
    outcomes_digest = hashlib.sha256()
    has_tensors = True
    tensor_size = 0
    has_binary_tensors = True
    use_observer = not isinstance(game, AdaptedGame)  # whose own methods are the quicker way
    histories = decisions = episodes = 0
    total_traversal_size = 0.0
    all_returns = []
    blanks = _BlankTensors()

    # Scoring an episode can be slow where a game draws its own chance, as bridge's bidding is. But
    # a game that declares no payoffs needs many episodes to show them.
    needs_few = draws_own_chance(game) and math.isfinite(game.max_utility())
    most_episodes = _FEW_EPISODES if needs_few else math.inf
    most_numbers = _MOST_NUMBERS if draws_own_chance(game) else math.inf
    while histories < _PROBED_HISTORIES and episodes < most_episodes:
        if is_short := decisions * tensor_size > most_numbers and tensor_size > _LONG_TENSOR:
            break
        state = game.new_initial_state()
        length = moves = 0
        branching_products = [1.0] * game.num_players()
        while not state.is_terminal():
            if moves == cut_off and not state.is_chance_node():
                break
            length += 1
            if length > max_steps(cut_off):
                raise too_long_error(name, cut_off)
            actions = state.legal_actions()
            if state.is_chance_node():
                outcomes_digest.update(np.array(state.chance_outcomes(), np.float32).tobytes())
            else:
                player = state.current_player()
                own_tensor = reader.tensor(state, player)
                has_tensors = bool(own_tensor)
                encoder = reader.encoder_for(has_tensors)
                tensor = np.array(own_tensor or reader.observation(state, player), np.float32)
                tensor_size = len(tensor)
                has_binary_tensors = has_binary_tensors and bool(np.isin(tensor, (0, 1)).all())
                use_observer = use_observer and not encoder.reads_strings
                if use_observer:
                    use_observer = input_reader.observer_gives(tensor, state, player)
                # These bytes stand for the information state in every version of the inputs.
                identity = (
                    tensor if has_tensors else hash_every_character(reader.key(state, player))
                )
                tensors_digest.update(identity.tobytes() + str(actions).encode())
                if has_tensors and not reader.warning:
                    blanks.see(player, tensor, partial(reader.key, state, player))
                if encoder.reads_observations:
                    features = encoder.features(tensor[None], partial(_keys, reader, state, player))
                    observations_digest.update(features.tobytes())
                moves += 1
                branching_products[player] *= len(actions)
            state.apply_action(actions[int(rng.random() * len(actions))])
        all_returns.append(earned_so_far(state, has_rewards(game)))
        outcomes_digest.update(np.array(all_returns[-1], np.float32).tobytes())
        decisions += moves
        histories += length + 1
        episodes += 1
        total_traversal_size += min(sum(branching_products) / len(branching_products), 1e100)

    fingerprint = {
        "number of players": str(game.num_players()),
        TENSORS: tensors_digest.hexdigest(),
        OUTCOMES: outcomes_digest.hexdigest(),
    }
    if reader.stand_in.reads_observations:
        fingerprint[OBSERVATIONS] = observations_digest.hexdigest()
    returns = np.array(all_returns)
    rounding = 1e-6 * np.ptp(returns, axis=0).max() + 1e-12 * abs(returns).max()
    return Probe(
        has_tensors=has_tensors,
        tensor_size=tensor_size,
        has_binary_tensors=has_binary_tensors,
        use_observer=use_observer,
        mean_decisions=decisions / episodes,
        traversal_size=total_traversal_size / episodes,
        fingerprint=fingerprint,
        lowest_returns=tuple(returns.min(axis=0).tolist()),
        highest_returns=tuple(returns.max(axis=0).tolist()),
        has_blank_tensors=blanks.are_blank,
        is_short=is_short,
        seems_constant_sum=bool(np.ptp(returns.sum(axis=1)) <= rounding),
    )


def _keys(reader: InfostateReader, state: pyspiel.State, player: int) -> list[str]:
    return [reader.key(state, player)]


class _BlankTensors:
    """Finds out whether each player always gets one tensor, while some player's string varies."""

    def __init__(self) -> None:
        self.first_tensors: dict[int, Floats] = {}
        self.keys: defaultdict[int, set[str]] = defaultdict(set)
        self.have_varied = False

    def see(self, player: int, tensor: Floats, key: Callable[[], str]) -> None:
        if not self.have_varied:
            first = self.first_tensors.setdefault(player, tensor)
            self.have_varied = not np.array_equal(first, tensor)
            self.keys[player].add(key())

    @property
    def are_blank(self) -> bool:
        return not self.have_varied and any(len(keys) > 1 for keys in self.keys.values())
