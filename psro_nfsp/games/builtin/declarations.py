"""What our games all declare to OpenSpiel: two players, zero-sum, turn-based, with chance."""

import pyspiel

CHANCE = int(pyspiel.PlayerId.CHANCE)
TERMINAL = int(pyspiel.PlayerId.TERMINAL)


def game_type(name: str, *, defaults: dict[str, int | bool] | None = None) -> pyspiel.GameType:
    """Return a game's type. `defaults` holds its parameters, with their default values."""
    return pyspiel.GameType(
        short_name=name,
        long_name=name.replace("_", " ").capitalize(),
        dynamics=pyspiel.GameType.Dynamics.SEQUENTIAL,
        chance_mode=pyspiel.GameType.ChanceMode.EXPLICIT_STOCHASTIC,
        information=pyspiel.GameType.Information.IMPERFECT_INFORMATION,
        utility=pyspiel.GameType.Utility.ZERO_SUM,
        reward_model=pyspiel.GameType.RewardModel.TERMINAL,
        max_num_players=2,
        min_num_players=2,
        provides_information_state_string=True,
        provides_information_state_tensor=True,
        provides_observation_string=True,
        provides_observation_tensor=True,
        parameter_specification=defaults or {},
    )


def game_info(
    *, num_actions: int, max_chance_outcomes: int, max_payoff: float, max_decisions: int
) -> pyspiel.GameInfo:
    """Return a game's sizes. `max_decisions` counts both players' moves in one episode."""
    return pyspiel.GameInfo(
        num_distinct_actions=num_actions,
        max_chance_outcomes=max_chance_outcomes,
        num_players=2,
        min_utility=-max_payoff,
        max_utility=max_payoff,
        utility_sum=0.0,
        max_game_length=max_decisions,
    )
