"""What `respond` and `distil` print about the policies that they have made."""

import json
import shlex
from dataclasses import asdict

from psro_nfsp.cli.output import in_mbb
from psro_nfsp.cli.text import print_table
from psro_nfsp.evaluation.api import evaluate
from psro_nfsp.evaluation.matches import Winnings, in_one_game, winnings
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.responding import Response


def print_response(response: Response, *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(asdict(response) | {"folder": str(response.folder)}))
        return
    print(f"The {response.method} response wins {response.wins:+.6g}, as a mean over the seats.")
    if response.big_blind:
        print(f"That is {in_mbb(response.wins, response.big_blind):+.1f} mbb/g.")
    rows = [
        (opponent, _figure(won), "  ".join(f"{value:+.4g}" for value in won.by_seat))
        for opponent, won in response.against.items()
    ]
    print_table(("against", "wins", "by seat"), rows)

    for opponent, leaks in response.leaks.items():
        if not leaks:
            continue
        print(f"\nWhere {opponent} loses the most, by its last decision in sampled episodes:")
        print_table(
            ("player", "information state", "action", "episodes", "mean return", "loss"),
            [
                (
                    str(leak.player),
                    leak.infostate,
                    leak.action,
                    f"{leak.frequency:.1%}",
                    f"{leak.mean_return:+.3g}",
                    f"{leak.loss:.3g}",
                )
                for leak in leaks
            ],
        )
    print(f"run folder: {shlex.quote(str(response.folder))}")


def describe_cost(teacher: Policy, distilled: Policy) -> str:
    """What distilling has cost: in exploitability if that is exact, and otherwise in a match."""
    _, is_exact = in_one_game([teacher, distilled], prefers_sampling=False)
    if is_exact:
        before, after = (evaluate(policy).exploitability for policy in (teacher, distilled))
        return f"The exact exploitability was {before:.4g}, and is now {after:.4g}."
    change = _figure(winnings(distilled, teacher))
    own = _figure(winnings(teacher, teacher))
    return f"Against the original it earns {change}, and the original itself earns {own}."


def _figure(won: Winnings) -> str:
    if won.margin is None:
        return f"{won.mean:+.6g} (exact)"
    return f"{won.mean:+.4g} +-{won.margin:.2g} (95% interval)"
