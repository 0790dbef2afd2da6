"""Compare the lower bound on exploitability with the exact figure, at the budgets really used.

    python scripts/calibrate_lower_bound.py FOLDER [NAME ...]

It trains the named policies (by default all) into FOLDER, unless they are there already, and
prints the rows of the table in docs/results/large-games.md.
"""

import argparse
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import psro_nfsp
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.distributed.rollouts import Rollouts
from psro_nfsp.evaluation.approximate import ApproximateEvaluator
from psro_nfsp.evaluation.config import ApproximateConfig
from psro_nfsp.evaluation.exploiter import Response
from psro_nfsp.policies.files.storage import ARCHIVE_NAME
from psro_nfsp.policies.plans import PlanFinder
from psro_nfsp.policies.policy import Policy

_LEDUC = {"game": "leduc_poker", "evaluate_every": 1}
_PHANTOM = {"game": "phantom_ttt"}
_PHANTOM_SAMPLED = _PHANTOM | {"samples": 10_000_000, "evaluation": "none"}

# The keys of `psro_nfsp.train` for each policy.
RUNS = {
    "leduc-nfsp": _LEDUC | {"algorithm": "nfsp", "target": 0.06},
    "leduc-psro": _LEDUC | {"algorithm": "psro", "target": 0.3},
    "phantom-dcfr": _PHANTOM | {"algorithm": "dcfr", "target": 0.06, "evaluate_every": 4},
    "phantom-nfsp": _PHANTOM_SAMPLED | {"algorithm": "nfsp"},
    "phantom-psro": _PHANTOM_SAMPLED | {"algorithm": "psro"},
    "phantom-psro-dqn": _PHANTOM_SAMPLED | {"algorithm": "psro", "psro": {"oracle": "dqn"}},
}


def load_or_train(name: str, folder: Path) -> Policy:
    run = folder / name
    if not run.exists():
        psro_nfsp.train(RUNS[name], out=run, workers=0, progress=False)
    return psro_nfsp.load_policy(run / ARCHIVE_NAME)


class ExactGains:
    """What a response really gains against the policy, without the noise of measuring it."""

    def __init__(self, policy: Policy) -> None:
        operator = policy.game.payoff_operator()
        self.finders = [PlanFinder(tree) for tree in operator.trees]
        pairs = zip(self.finders, policy.strategies, strict=True)
        plans = [finder.plan(strategy) for finder, strategy in pairs]
        self.payoffs = [operator.sequence_payoffs(player, plans) for player in range(len(plans))]
        self.values = [payoffs @ plan for payoffs, plan in zip(self.payoffs, plans, strict=True)]

    def mean(self, responses: Sequence[Response]) -> float:
        gains = []
        for player, response in enumerate(responses):
            plan = self.finders[player].plan(response.network)
            gains.append(max(float(self.payoffs[player] @ plan - self.values[player]), 0.0))
        return float(np.mean(gains))


def print_rows(name: str, policy: Policy, seed: int) -> None:
    """The full budget's row has the figures of `eval --approximate --seed SEED`."""
    exact = psro_nfsp.evaluate(policy).exploitability
    exact_gains = ExactGains(policy)
    behaviours = policy.behaviours()
    full = ApproximateConfig().with_defaults_for(policy.game)
    for budget, config in [("interim", full.interim()), ("full", full)]:
        started = time.process_time()
        evaluator = ApproximateEvaluator(Rollouts(LocalPlacement(), policy.game), config)
        stages = evaluator.train_responses(behaviours, derive_seed(seed))
        bound = evaluator.measure(behaviours, stages, derive_seed(seed))
        seconds = time.process_time() - started
        low, high = bound.interval
        cells = [
            name,
            f"{exact:.4f}",
            budget,
            f"{bound.exploitability:.4f} ({low:.4f} to {high:.4f})",
            f"{bound.exploitability / exact:.0%}",
            f"{exact_gains.mean(stages[-1]) / exact:.0%}",
            "yes" if bound.still_rising else "no",
            f"{seconds:.0f}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    known = list(RUNS)
    parser = argparse.ArgumentParser(description="Calibrate the lower bound on exploitability.")
    parser.add_argument("folder", type=Path, help="where the policies are kept")
    parser.add_argument("names", nargs="*", default=known, help=f"any of {', '.join(known)}")
    parser.add_argument("--seed", type=int, default=0, help="of the evaluations")
    arguments = parser.parse_args()
    unknown = set(arguments.names) - set(known)
    if unknown:
        parser.error(f"unknown policy {min(unknown)}")

    print("| Policy | Exact | Budget | Bound | Found | Without noise | Rising | CPU seconds |")
    print("| --- | --- | --- | --- | --- | --- | --- | --- |")
    for name in arguments.names:
        print_rows(name, load_or_train(name, arguments.folder), arguments.seed)


if __name__ == "__main__":
    main()
