"""A hand as the JSON document with which /play answers."""

from dataclasses import asdict

from psro_nfsp.serving.playing.hand import Hand
from psro_nfsp.serving.playing.hints import Adviser
from psro_nfsp.serving.views import view_of


def describe_hand(hand: Hand, adviser: Adviser | None) -> dict[str, object]:
    """Return what the person may know of a hand, with hints if there is an `adviser`."""
    view = view_of(hand)
    scene = view.scene()
    events = [asdict(event) for event in view.events()]
    hints = None
    if adviser and hand.is_over:
        for event, move in zip(events, hand.moves, strict=True):
            if move.player is not None:
                event["action"] = move.action
                event["hints"] = [asdict(hint) for hint in adviser.hints(move.state)]
    elif adviser:
        hints = [asdict(hint) for hint in adviser.hints(hand.state)]
    return {
        "infostate": view.sight(),
        "actions": hand.actions,
        "payoff": hand.payoff,
        "meanings": view.meanings(),
        "events": events,
        "scene": asdict(scene) if scene else None,
        "hints": hints,
    }
