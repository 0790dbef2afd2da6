"""Bringing a stored policy up to date as it is read, by adding the entries that it may lack."""

from psro_nfsp.common.archive import State


def upgrade_policy(state: State) -> State:
    """The contents of a policy's archive, from any release."""
    training = {"distilled_from": []} | state["training"]
    if training["heads"]:
        training["heads"] = [upgrade_strategy(heads) for heads in training["heads"]]
    players = [upgrade_strategy(strategy) for strategy in state["players"]]
    lacking = {"input_version": 1, "correlation": None}
    return lacking | state | {"players": players, "training": training}


def upgrade_strategy(state: State) -> State:
    """One strategy of a policy, or of a logged task."""
    match state["kind"]:
        case "mixture":
            members = [upgrade_strategy(member) for member in state["members"]]
            return {"found_in": None} | state | {"members": members}
        case "heads":
            return {"poker": None} | state
    return state
