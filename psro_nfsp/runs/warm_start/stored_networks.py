"""Finding the networks in learners' states. A network's role is its key there, such as "q"."""

from collections.abc import Iterator

from psro_nfsp.common.archive import State

RUNNING_MEAN = "running_mean"  # the copy that a softmax policy keeps of its own weights
_TITLES = {"q": "Q", "policy": "average-policy"}


def title_of(role: str) -> str:
    return _TITLES.get(role, role)


def find_networks(state: object) -> Iterator[tuple[str, State]]:
    """The role of each network in a learner's state, and the dictionary that has it as a key."""
    if isinstance(state, list) and state:
        yield from find_networks(state[0])  # a second oracle would be the opponent's
    elif isinstance(state, dict):
        for name, part in state.items():
            if isinstance(part, dict) and "parameters" in part:
                yield name, state
            else:
                yield from find_networks(part)
