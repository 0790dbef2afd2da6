"""One episode, played from a seed and written down in full for the episode log."""

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import Seed, draw
from psro_nfsp.games.errors import game_errors
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.two_heads.logged_step import logged_step


def record_episode(game: PlayableGame, policy: Policy, seed: Seed) -> State:
    """If the policy was trained with mixed heads, those play instead of its average."""
    rng = np.random.default_rng(seed)
    heads = policy.training.heads
    policy = policy.drawn(rng)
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
                observations = game.observe([state], player, np.array([moves[player]]))
                step |= logged_step(heads[player], observations, rng)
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
