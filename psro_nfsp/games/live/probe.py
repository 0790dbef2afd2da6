"""What seeded random play reveals about a game that cannot be enumerated."""

import hashlib
import random
from dataclasses import dataclass

import numpy as np
import pyspiel

from psro_nfsp.games.fingerprint import OBSERVATIONS, Fingerprint
from psro_nfsp.games.infostate_reader import InfostateReader
from psro_nfsp.games.inputs import hash_every_character, uses_observation
from psro_nfsp.games.limits import MAX_DEPTH, too_long_error
from psro_nfsp.games.live.input_reader import InputReader
from psro_nfsp.games.sources.adapter import AdaptedGame

_PROBED_HISTORIES = 2_000  # stored fingerprints depend on this


@dataclass(frozen=True)
class Probe:
    num_inputs: int
    has_binary_inputs: bool
    observer_agrees: bool  # with the states' own tensors, so that it can be used in their place
    mean_decisions: float  # in an episode
    traversal_size: float  # Knuth's estimate of the terminal histories in one traversal
    fingerprint: Fingerprint  # digests of all that was seen, which tell if the game has changed


def probe_game(name: str, game: pyspiel.Game, reader: InfostateReader) -> Probe:
    rng = random.Random(0)
    input_reader = InputReader(game, reader)
    tensors_digest = hashlib.sha256()
    observations_digest = hashlib.sha256()
    outcomes_digest = hashlib.sha256()
    num_inputs = 0
    has_binary_inputs = True
    observer_agrees = not isinstance(game, AdaptedGame)  # whose own methods are the quicker way
    histories = decisions = episodes = 0
    total_traversal_size = 0.0

    while histories < _PROBED_HISTORIES:
        state = game.new_initial_state()
        length = 0
        branching_products = [1.0] * game.num_players()
        while not state.is_terminal():
            length += 1
            if length > MAX_DEPTH:
                raise too_long_error(name)
            actions = state.legal_actions()
            if state.is_chance_node():
                outcomes_digest.update(np.array(state.chance_outcomes(), np.float32).tobytes())
            else:
                player = state.current_player()
                tensor = np.array(input_reader.tensor(state, player), np.float32)
                num_inputs = len(tensor)
                has_binary_inputs = has_binary_inputs and bool(np.isin(tensor, (0, 1)).all())
                if observer_agrees:
                    observer_agrees = input_reader.observer_gives(tensor, state, player)
                tensors_digest.update(_identity(reader, state, player) + str(actions).encode())
                if uses_observation(reader.encoding):
                    observations_digest.update(tensor.tobytes())
                decisions += 1
                branching_products[player] *= len(actions)
            state.apply_action(actions[int(rng.random() * len(actions))])
        outcomes_digest.update(np.array(state.returns(), np.float32).tobytes())
        histories += length + 1
        episodes += 1
        total_traversal_size += min(sum(branching_products) / len(branching_products), 1e100)

    fingerprint = {
        "number of players": str(game.num_players()),
        "tensors or legal actions": tensors_digest.hexdigest(),
        "chance probabilities or payoffs": outcomes_digest.hexdigest(),
    }
    if uses_observation(reader.encoding):
        fingerprint[OBSERVATIONS] = observations_digest.hexdigest()
    return Probe(
        num_inputs=num_inputs,
        has_binary_inputs=has_binary_inputs,
        observer_agrees=observer_agrees,
        mean_decisions=decisions / episodes,
        traversal_size=total_traversal_size / episodes,
        fingerprint=fingerprint,
    )


def _identity(reader: InfostateReader, state: pyspiel.State, player: int) -> bytes:
    """What stands for an information state in a fingerprint, in every version of the inputs."""
    tensor = reader.tensor(state, player) or hash_every_character(reader.key(state, player))
    return np.array(tensor, np.float32).tobytes()
