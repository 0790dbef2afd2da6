"""Rules of thumb for the two conjunction-masking games."""

from psro_nfsp.policies.rules import Situation
from psro_nfsp.serving.rules import Answer

GAMES = ("conjunction_masking", "conjunction_masking_scaled")

ADVERSARY = 0
DEFENDER = 1

# Two of the Adversary's actions.
NO_MASKING = 0
LEAST_MASKING = 1


def _is_routine_pass(situation: Situation) -> bool:
    """Read the present opportunity, which is the last word of the Adversary's information state."""
    return situation.infostate.rpartition(" ")[2] == "Routine"


def sit_out_routine_passes(situation: Situation) -> Answer:
    if situation.player != ADVERSARY or not _is_routine_pass(situation):
        return None
    return 2.0, {NO_MASKING: 1.0}, "A routine pass is worth too little to risk detection."


def mask_lightly(situation: Situation) -> Answer:
    if situation.player != ADVERSARY or _is_routine_pass(situation):
        return None
    rationale = "There is something to gain, and the least masking is the hardest to see."
    return 0.5, {LEAST_MASKING: 1.0}, rationale


def lie_low_once_seen(situation: Situation) -> Answer:
    if situation.player != ADVERSARY or "Detected" not in situation.infostate:
        return None
    return 1.0, {NO_MASKING: 1.0}, "The Defender has seen us before, so do nothing."


def spread_the_watch(situation: Situation) -> Answer:
    if situation.player != DEFENDER:
        return None
    sensors = [action for action, name in situation.actions.items() if name != "Off"]
    uniform = dict.fromkeys(sensors, 1 / len(sensors))
    return 1.0, uniform, "A predictable sensor can be planned around."


def look_wide(situation: Situation) -> Answer:
    for action, name in situation.actions.items():
        if name == "Wide":
            return 0.0, {action: 1.0}, "A wide look has some chance against any masking."
    return None


RULES = [sit_out_routine_passes, mask_lightly, lie_low_once_seen, spread_the_watch, look_wide]
