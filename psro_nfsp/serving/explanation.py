"""Which rules have a say in a blended policy's decision, and why."""

from dataclasses import dataclass

from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.rules import Blend, Opinion
from psro_nfsp.policies.strategy import Mixture
from psro_nfsp.serving.playing.decisions import Decision

SHOWN_ABOVE = 0.05  # a rule with no more weight than this is left out


@dataclass(frozen=True)
class Reason:
    """One rule's part in a decision."""

    rule: str
    weight: float
    action: str  # the name of the action to which it gives the most probability
    rationale: str


@dataclass(frozen=True)
class Explanation:
    """A decision, with the rules that have a say in it. The weightiest comes first."""

    decision: Decision
    reasons: list[Reason]


def explain(policy: Policy, decision: Decision) -> Explanation:
    """Ask the policy's rules about a decision. A policy without rules gives no reasons."""
    opinions = sorted(_opinions(policy, decision), key=lambda opinion: -opinion.weight)
    reasons = [
        Reason(
            rule=opinion.rule,
            weight=opinion.weight,
            action=decision.actions[_likeliest(opinion.distribution)],
            rationale=opinion.rationale,
        )
        for opinion in opinions
        if opinion.weight > SHOWN_ABOVE
    ]
    return Explanation(decision, reasons)


def _opinions(policy: Policy, decision: Decision) -> list[Opinion]:
    strategy = policy.strategies[decision.player]
    if isinstance(strategy, Mixture):
        strategy = strategy.members[0]  # every member is blended with the same rules
    if not isinstance(strategy, Blend):
        return []
    return strategy.opinions(decision.infostate, decision.actions)


def _likeliest(distribution: dict[int, float]) -> int:
    return max(distribution, key=lambda action: distribution[action])
