"""One episode, played from a seed and written down in full for the episode log."""

import numpy as np
import pyspiel

from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import Seed
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.live.game import LiveGame
from psro_nfsp.policies.networks.mixed_heads import LAMBDA_BINS, MixedHeads
from psro_nfsp.policies.policy import Policy


def draw(probabilities: dict[int, float], rng: np.random.Generator) -> int:
    """Sample one of the dictionary's keys."""
    cumulative = np.cumsum(list(probabilities.values()))
    position = cumulative.searchsorted(rng.random() * cumulative[-1], "right")
    return list(probabilities)[position]


def record_episode(game: LiveGame, policy: Policy, seed: Seed) -> State:
    """If the policy was trained with mixed heads, those play instead of its average."""
    rng = np.random.default_rng(seed)
    heads = policy.training.heads
    chance_outcomes: list[int] = []
    steps: list[State] = []
    earned_before: list[float] = []  # by the player of each step
    moves = [0] * game.num_players

    with game_errors(f"cannot play game {game.name!r}"):
        state = game.openspiel.new_initial_state()
        while not state.is_terminal():
            if state.is_chance_node():
                chance_outcomes.append(draw(dict(state.chance_outcomes()), rng))
                state.apply_action(chance_outcomes[-1])
                continue
            if sum(moves) == game.cut_off:
                break
            player = state.current_player()
            step = {"player": player, "infostate": game.reader.key(state, player)}
            if heads:
                step |= _ask_heads(game, heads[player], state, moves[player], rng)
            else:
                step["probabilities"] = policy.action_probabilities(state)
            step["action"] = draw(step["probabilities"], rng)
            steps.append(step)
            has_earned = game.has_rewards and moves[player] > 0
            earned_before.append(state.returns()[player] if has_earned else 0.0)
            moves[player] += 1
            state.apply_action(step["action"])
        returns = [float(value) for value in game.earned(state)]

    # A step's reward is all that its player earns until its next decision, or until the end.
    earned_after = list(returns)
    for step, before in zip(reversed(steps), reversed(earned_before), strict=True):
        step["reward"] = earned_after[step["player"]] - before
        earned_after[step["player"]] = before
    return {"chance": chance_outcomes, "steps": steps, "returns": returns}


def _ask_heads(
    game: LiveGame, heads: MixedHeads, state: pyspiel.State, moves: int, rng: np.random.Generator
) -> State:
    """Each head's probabilities, the λ between them, and the probabilities that result."""
    observations = game.observe([state], heads.player, np.array([moves]))
    outputs = heads.outputs_for(observations)
    if outputs.bins is None:
        chosen_bin = None
        share = float(outputs.lambdas[0])
    else:
        chosen_bin = draw(dict(enumerate(outputs.bins[0])), rng)
        least, most = heads.bounds
        share = float(np.clip(LAMBDA_BINS[chosen_bin], least, most))

    actions = state.legal_actions()
    actor = {action: float(outputs.actor[0, action]) for action in actions}
    regret = {action: float(outputs.regret[0, action]) for action in actions}
    played = {action: share * actor[action] + (1 - share) * regret[action] for action in actions}
    return {
        "actor": actor,
        "regret": regret,
        "lambda": share,
        "bin": chosen_bin,
        "probabilities": played,
    }
