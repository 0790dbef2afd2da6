"""Sweep over a grid of Discounted CFR's exponents, and write a report that compares the runs."""

import psro_nfsp

result = psro_nfsp.sweep(
    {
        "games": ["kuhn_poker"],
        "variants": ["dcfr"],
        "grid": {"dcfr.alpha": [1, 2], "dcfr.gamma": [1, 2]},
        "base": {"iterations": 20},
        "seeds": 1,
    },
    out="runs/grid",
    workers=0,
)
for (_game, variant, _seed), run in result.runs.items():
    print(f"{variant}: exploitability {run.exploitability:.4f}")
print(psro_nfsp.report(result))
