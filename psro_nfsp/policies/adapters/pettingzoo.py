"""A trained policy as the agents of the user's own PettingZoo loop."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from psro_nfsp.common.arrays import single_threaded
from psro_nfsp.common.errors import InputError, unknown
from psro_nfsp.games.inputs import compress_magnitudes
from psro_nfsp.games.loader import environment_of
from psro_nfsp.games.observations import Observations
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import as_mixture

if TYPE_CHECKING:
    from psro_nfsp.games.sources.pettingzoo.encoding import View


class PettingZooPlayer:
    """Chooses the actions of any of an environment's agents, in its turn-based or parallel form.

        player = PettingZooPlayer(load_policy("runs/connect-four"), seed=0)
        action = player.act(agent, observation, info)

    Call `reset` whenever you reset the environment.
    """

    def __init__(self, policy: Policy, seed: int | None = None) -> None:
        if not isinstance(policy, Policy):
            raise InputError(f"give the result of load_policy, not a {type(policy).__name__}")
        game = policy.game
        playable = game.simulator.playable
        environment = environment_of(playable.openspiel) if playable else None
        if environment is None:
            raise InputError(f"the policy is for {game.name}, which is no PettingZoo environment")
        self._encoder = environment.encoder
        self._policy = policy
        self._rng = np.random.default_rng(seed)
        self.reset()

    def reset(self) -> None:
        """Begin an episode: forget the observations, and draw a member of each population."""
        self._views: dict[int, View] = {}
        strategies = self._policy.drawn(self._rng).playable_strategies
        self._moves = [0] * len(strategies)
        self._members = [
            mixture.playable_members()[self._rng.choice(len(mixture.weights), p=mixture.weights)]
            for mixture in map(as_mixture, strategies)
        ]

    @single_threaded()
    def act(
        self, agent: Hashable, observation: object, info: Mapping[str, object] | None = None
    ) -> Any:
        """Sample a legal action. Call this once for each of the agent's moves, and in order.

        `info` is needed if the action mask is in it.
        """
        encoder = self._encoder
        if agent not in encoder.players:
            raise InputError(unknown("agent", str(agent), map(str, encoder.agents)))
        player = encoder.players[agent]
        try:
            view = encoder.see(player, self._views.get(player), observation, info or {})
        except (IndexError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"cannot act on that observation of {agent}: {error}") from None
        self._views[player] = view

        [probabilities] = self._members[player].play(self._observations(player, view)).astype(float)
        action = self._rng.choice(len(probabilities), p=probabilities / probabilities.sum())
        self._moves[player] += 1
        return encoder.environment_action(player, int(action))

    def _observations(self, player: int, view: "View") -> Observations:
        encoder = self._encoder
        legal = np.zeros((1, encoder.num_actions), bool)
        legal[0, view.legal_actions] = True
        return Observations(
            inputs=compress_magnitudes(encoder.tensor(view)[None]),
            legal=legal,
            moves=np.array([self._moves[player]]),
            rows=np.zeros(1, int),
            key=lambda row: encoder.string(view),
            action_names=lambda row: {action: str(action) for action in view.legal_actions},
        )
