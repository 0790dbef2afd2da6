"""Measure how far some policies are from a reference policy, for docs/results/small-games.md.

    python scripts/strategy_distance.py REFERENCE POLICY...

The distance in an information state is the total variation between the two distributions over its
actions: half the sum of the absolute differences. The script prints the largest for each player.
"""

import argparse

import psro_nfsp

Table = dict[str, dict[int, float]]


def largest_distance(reference: Table, other: Table) -> float:
    distances = []
    for infostate, row in reference.items():
        differences = [abs(row[action] - other[infostate][action]) for action in row]
        distances.append(sum(differences) / 2)
    return max(distances, default=0.0)


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare policies of one enumerable game.")
    parser.add_argument("reference", metavar="REFERENCE")
    parser.add_argument("policies", nargs="+", metavar="POLICY")
    arguments = parser.parse_args()

    reference = psro_nfsp.load_policy(arguments.reference).to_dict()
    for name in arguments.policies:
        pairs = zip(reference, psro_nfsp.load_policy(name).to_dict(), strict=True)
        distances = [largest_distance(*pair) for pair in pairs]
        print(name, *(f"player {p}: {value:.2g}" for p, value in enumerate(distances)), sep="  ")


if __name__ == "__main__":
    main()
