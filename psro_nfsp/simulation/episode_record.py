"""One episode, played from a seed and written down in full."""

from typing import Any

import numpy as np
import pyspiel

from psro_nfsp.common.seeds import Seed
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.live import LiveGame
from psro_nfsp.games.observations import Observations
from psro_nfsp.policies.mixed_heads import BINS, Heads
from psro_nfsp.policies.policy import Policy


def draw(probabilities: dict[int, float], rng: np.random.Generator) -> int:
    cumulative = np.cumsum([*probabilities.values()])
    return [*probabilities][cumulative.searchsorted(rng.random() * cumulative[-1], "right")]


def record(game: LiveGame, policy: Policy, seed: Seed) -> dict[str, Any]:
    """ARMAC plays its mixture, not its average. A reward runs to the seat's next decision."""
    rng, heads = np.random.default_rng(seed), policy.training.heads
    chance: list[int] = []
    steps: list[dict[str, Any]] = []
    with game_errors(f"cannot play game {game.name!r}"):
        state = game.openspiel.new_initial_state()
        while not state.is_terminal():
            if state.is_chance_node():
                chance.append(draw(dict(state.chance_outcomes()), rng))
                state.apply_action(chance[-1])
                continue
            player = state.current_player()
            moves = sum(step["player"] == player for step in steps)
            step = {"player": player, "infostate": game.view.key(state, player)}
            if heads:
                step |= _mixed(game, heads[player], state, moves, rng)
            else:
                step["probabilities"] = policy.action_probabilities(state)
            step["action"] = draw(step["probabilities"], rng)
            step["reward"] = state.returns()[player] if game.has_rewards and moves else 0.0
            steps.append(step)
            state.apply_action(step["action"])
        returns = list(map(float, state.returns()))
    later = list(returns)
    for step in reversed(steps):  # which so far holds what the seat had earned before it
        step["reward"], later[step["player"]] = (
            later[step["player"]] - step["reward"],
            step["reward"],
        )
    return {"chance": chance, "steps": steps, "returns": returns}


def _mixed(
    game: LiveGame, heads: Heads, state: pyspiel.State, moves: int, rng: np.random.Generator
) -> dict[str, Any]:
    seen = Observations.of_states(game, [state], heads.player, np.array([moves]))
    reading = heads.read(seen.inputs, seen.legal, seen.moves)
    chosen = None if reading.bins is None else draw(dict(enumerate(reading.bins[0])), rng)
    least, most = heads.bounds
    mixing = float(reading.lambdas[0] if chosen is None else np.clip(BINS[chosen], least, most))
    actor, regret = (
        {action: float(head[0, action]) for action in state.legal_actions()}
        for head in (reading.actor, reading.regret)
    )
    played = {action: mixing * actor[action] + (1 - mixing) * regret[action] for action in actor}
    return {
        "actor": actor,
        "regret": regret,
        "lambda": mixing,
        "bin": chosen,
        "probabilities": played,
    }
