"""Rules of thumb for the two conjunction-masking games."""

from psro_nfsp.policies.rules import Situation
from psro_nfsp.serving.rules import Answer

GAMES = "conjunction_masking", "conjunction_masking_scaled"
ADVERSARY, DEFENDER = 0, 1


def _latest(situation: Situation) -> str:
    return situation.infostate.rpartition(" ")[2]


def sit_out_routine_passes(situation: Situation) -> Answer:
    if situation.player != ADVERSARY or _latest(situation) != "Routine":
        return None
    return 2.0, {0: 1.0}, "A routine pass is worth too little to risk detection."


def mask_lightly(situation: Situation) -> Answer:
    if situation.player != ADVERSARY or _latest(situation) == "Routine":
        return None
    return 0.5, {1: 1.0}, "There is something to gain, and the least masking is the hardest to see."


def lie_low_once_seen(situation: Situation) -> Answer:
    if situation.player != ADVERSARY or "Detected" not in situation.infostate:
        return None
    return 1.0, {0: 1.0}, "The Defender has seen us before, so do nothing."


def spread_the_watch(situation: Situation) -> Answer:
    if situation.player != DEFENDER:
        return None
    sensors = [action for action, name in situation.actions.items() if name != "Off"]
    return (
        1.0,
        dict.fromkeys(sensors, 1 / len(sensors)),
        "A predictable sensor can be planned around.",
    )


def look_wide(situation: Situation) -> Answer:
    wide = [action for action, name in situation.actions.items() if name == "Wide"]
    return (
        (0.0, {wide[0]: 1.0}, "A wide look has some chance against any masking.") if wide else None
    )


RULES = [sit_out_routine_passes, mask_lightly, lie_low_once_seen, spread_the_watch, look_wide]
