"""One policy as the server holds it: histories or feature rows in, probabilities out."""

import copy
import functools
import os
import threading
from collections.abc import Sequence
from dataclasses import replace

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # or ONNX Runtime reports to its maker

import numpy as np
import onnxruntime
import pyspiel

from psro_nfsp.common.arrays import Bools, Floats, Ints
from psro_nfsp.common.errors import InputError
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.serving.onnx.model import feature_kind, to_onnx
from psro_nfsp.serving.playing.decisions import state_after
from psro_nfsp.serving.playing.hints import Adviser


class ServedPolicy:
    """A policy that answers requests from several threads."""

    # A game's observer has one buffer, and policies may share a game. So only the thread with this
    # lock may step any game.
    lock = threading.Lock()

    def __init__(self, policy: Policy, game: PlayableGame) -> None:
        self.policy = policy
        self.game = game
        self.adviser = Adviser(policy, game)
        self.is_enumerated = policy.game.tree is not None

        # Perceptrons on tensors answer histories in ONNX Runtime, and other policies in Python.
        all_perceptrons = all(isinstance(strategy, Perceptron) for strategy in policy.strategies)
        self._histories_use_onnx = all_perceptrons and feature_kind(policy) == "tensor"
        if self._histories_use_onnx:
            _ = self.session  # built here, so that the first request does not wait for it

    @functools.cached_property
    def session(self) -> onnxruntime.InferenceSession:
        """The policy's ONNX model, ready to run."""
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # requests run side by side instead
        return onnxruntime.InferenceSession(to_onnx(self.policy), options, ["CPUExecutionProvider"])

    def tournament_entrant(self) -> Policy:
        """Return the policy in a form that can play a tournament without holding the lock.

        An exact tournament steps no game. A sampled one does, so it gets a copy of its own.
        """
        if self.is_enumerated:
            return self.policy
        return replace(self.policy, game=copy.deepcopy(self.policy.game))

    def answer_histories(self, histories: list[list[int]]) -> dict[str, object]:
        """Return who is to move after each history, and their probabilities over all action ids."""
        with self.lock:
            states = self._states_after(histories)
            players = np.array([state.current_player() for state in states], int)
            legal = np.array([state.legal_actions_mask() for state in states], bool)
            if self._histories_use_onnx:
                tensors = [
                    self.game.reader.tensor(state, state.current_player()) for state in states
                ]
            else:
                probabilities = self._probabilities_in_python(states, legal)
        if self._histories_use_onnx:  # the model needs no lock, so requests run side by side
            features = np.array(tensors, np.float32)
            probabilities = self._probabilities_in_onnx(players, features, legal)
        return {"players": players.tolist(), "probabilities": probabilities.tolist()}

    def answer_features(
        self, player: int, features: list[list[float]], legal: list[list[bool]]
    ) -> dict[str, object]:
        """Return all of the ONNX model's outputs for one player, named without their suffix."""
        if not 0 <= player < self.game.num_players:
            raise InputError(f"player should be from 0 to {self.game.num_players - 1}")
        with self.lock:  # building the model may step the game
            session = self.session

        features_input, legal_input = session.get_inputs()
        _check_shape(features_input, features, batch_size=len(features))
        _check_shape(legal_input, legal, batch_size=len(features))
        if not all(any(row) for row in legal):
            raise InputError("each row of legal should allow an action")

        suffix = f"_{player}"
        names = [output.name for output in session.get_outputs() if output.name.endswith(suffix)]
        inputs = {"features": np.array(features, np.float32), "legal": np.array(legal)}
        outputs = session.run(names, inputs)
        return {
            name.removesuffix(suffix): output.tolist()
            for name, output in zip(names, outputs, strict=True)
        }

    def _states_after(self, histories: list[list[int]]) -> list[pyspiel.State]:
        states = []
        for number, history in enumerate(histories):
            try:
                states.append(state_after(self.game, history))
            except InputError as error:
                raise InputError(f"history {number}: {error}") from None
        return states

    def _probabilities_in_python(self, states: list[pyspiel.State], legal: Bools) -> Floats:
        probabilities = np.zeros(legal.shape)
        for row, state in zip(probabilities, states, strict=True):
            by_action = self.policy.action_probabilities(state)
            row[list(by_action)] = list(by_action.values())
        return probabilities

    def _probabilities_in_onnx(self, players: Ints, features: Floats, legal: Bools) -> Floats:
        probabilities = np.zeros(legal.shape)
        for player in np.unique(players):
            rows = players == player
            inputs = {"features": features[rows], "legal": legal[rows]}
            [output] = self.session.run([f"probabilities_{player}"], inputs)
            probabilities[rows] = output
        return probabilities


def _check_shape(
    declared: onnxruntime.NodeArg, rows: Sequence[Sequence[float]], batch_size: int
) -> None:
    """Refuse rows that do not fit one of the model's inputs."""
    width = declared.shape[1]
    if len(rows) != batch_size or {len(row) for row in rows} != {width}:
        raise InputError(f"{declared.name} should have the shape {[batch_size, width]}")
