"""What the episode log records of one decision by two heads."""

import numpy as np

from psro_nfsp.common.archive import State
from psro_nfsp.common.seeds import draw
from psro_nfsp.games.observations import Observations
from psro_nfsp.policies.two_heads.heads import LAMBDA_BINS, MixedHeads


def logged_step(heads: MixedHeads, observations: Observations, rng: np.random.Generator) -> State:
    """Each head's probabilities, the λ between them, and the probabilities that result."""
    outputs = heads.outputs_for(observations)
    if outputs.bins is None:
        chosen_bin = None
        share = float(outputs.lambdas[0])
    else:
        chosen_bin = draw(dict(enumerate(outputs.bins[0])), rng)
        least, most = heads.bounds
        share = float(np.clip(LAMBDA_BINS[chosen_bin], least, most))

    actions = np.flatnonzero(observations.legal[0]).tolist()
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
