"""Translating between the states of a simultaneous-move game and those of its turn-based form.

We train the turn-based form, in which the players choose in turn without seeing each other's
choices. A player who has no legal action gets no turn there, but does appear in the history of the
simultaneous game.
"""

import pyspiel


def is_simultaneous(game: pyspiel.Game) -> bool:
    return bool(game.get_type().dynamics == pyspiel.GameType.Dynamics.SIMULTANEOUS)


def original_game(game: pyspiel.Game) -> pyspiel.Game:
    """The simultaneous-move game whose turn-based form this is, or else the game itself."""
    if game.get_type().short_name != "turn_based_simultaneous_game":
        return game
    parameters = dict(game.get_parameters()["game"])
    return pyspiel.load_game(parameters.pop("name"), parameters)


def turn_based_state(state: pyspiel.State, player: int) -> pyspiel.State:
    """The turn-based state in which `player` makes the choice that it has in `state`."""
    game = state.get_game()
    replayed = game.new_initial_state()
    turn_based = pyspiel.convert_to_turn_based(game).new_initial_state()
    remaining = state.history()
    while remaining:
        if replayed.is_simultaneous_node():
            actions = remaining[: game.num_players()]
            for mover in _movers(replayed):
                turn_based.apply_action(actions[mover])
            replayed.apply_actions(actions)
        else:
            actions = remaining[:1]
            turn_based.apply_action(actions[0])
            replayed.apply_action(actions[0])
        remaining = remaining[len(actions) :]

    while turn_based.current_player() != player:  # it does not see what these players choose
        turn_based.apply_action(turn_based.legal_actions()[0])
    return turn_based


def simultaneous_state(game: pyspiel.Game, turn_based: pyspiel.State) -> pyspiel.State:
    """The state of `game` in which the player to move in `turn_based` makes its choice."""
    state = game.new_initial_state()
    remaining = turn_based.history()
    while remaining:
        if not state.is_simultaneous_node():
            state.apply_action(remaining.pop(0))
            continue
        movers = _movers(state)
        if len(remaining) < len(movers):
            break
        actions = [0] * game.num_players()
        for mover in movers:
            actions[mover] = remaining.pop(0)
        state.apply_actions(actions)
    return state


def _movers(state: pyspiel.State) -> list[int]:
    return [player for player in range(state.num_players()) if state.legal_actions(player)]
