"""One policy as the server holds it: histories or feature rows in, probabilities out."""

import copy
import functools
import os
import threading
from dataclasses import replace
from typing import Any

os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")  # or ONNX Runtime reports to its maker

import numpy as np
import onnxruntime
import pyspiel

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.live import LiveGame
from psro_nfsp.policies.network import Network
from psro_nfsp.policies.policy import Policy
from psro_nfsp.serving.hand import state_after
from psro_nfsp.serving.onnx_model import feature_kind, to_onnx


class Served:
    def __init__(self, policy: Policy, game: LiveGame) -> None:
        self.policy, self.game = policy, game
        self.lock = threading.Lock()  # a game's observer has one buffer
        networks = all(isinstance(own, Network) for own in policy.strategies)
        self.by_runtime = networks and feature_kind(policy) == "tensor"
        if self.by_runtime:
            _ = self.session

    @functools.cached_property
    def session(self) -> onnxruntime.InferenceSession:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1  # requests run side by side instead
        return onnxruntime.InferenceSession(to_onnx(self.policy), options, ["CPUExecutionProvider"])

    def apart(self) -> Policy:
        """The policy, with a game of its own that another thread can step."""
        return (
            self.policy if self.game.compiled else replace(self.policy, game=copy.copy(self.game))
        )

    def after(self, histories: list[list[int]]) -> dict[str, Any]:
        with self.lock:
            states = [self._state(k, history) for k, history in enumerate(histories)]
            players = np.array([state.current_player() for state in states], int)
            legal = np.array([state.legal_actions_mask() for state in states], bool)
            found = np.zeros(legal.shape)
            if self.by_runtime:
                tensors = [self.game.view.tensor(s, s.current_player()) for s in states]
            else:
                for row, state in zip(found, states, strict=True):
                    probabilities = self.policy.action_probabilities(state)
                    row[[*probabilities]] = [*probabilities.values()]
        for player in np.unique(players) if self.by_runtime else ():
            own = players == player
            inputs = {"features": np.array(tensors, np.float32)[own], "legal": legal[own]}
            [found[own]] = self.session.run([f"probabilities_{player}"], inputs)
        return {"players": players.tolist(), "probabilities": found.tolist()}

    def _state(self, number: int, history: list[int]) -> pyspiel.State:
        try:
            return state_after(self.game, history)
        except InputError as error:
            raise InputError(f"history {number}: {error}") from None

    def given(
        self, player: int, features: list[list[float]], legal: list[list[bool]]
    ) -> dict[str, Any]:
        """All of the ONNX model's outputs for the seat."""
        if not 0 <= player < self.game.num_players:
            raise InputError(f"player should be from 0 to {self.game.num_players - 1}")
        with self.lock:
            session = self.session
        inputs: list[list[Any]] = [features, legal]
        for declared, rows in zip(session.get_inputs(), inputs, strict=True):
            if len(rows) != len(features) or {len(row) for row in rows} != {declared.shape[1]}:
                shape = [len(features), declared.shape[1]]
                raise InputError(f"{declared.name} should have the shape {shape}")
        if not all(map(any, legal)):
            raise InputError("each row of legal should allow an action")
        names = [
            output.name for output in session.get_outputs() if output.name.endswith(f"_{player}")
        ]
        outputs = session.run(
            names, {"features": np.array(features, np.float32), "legal": np.array(legal)}
        )
        return {
            name.rpartition("_")[0]: array.tolist()
            for name, array in zip(names, outputs, strict=True)
        }
