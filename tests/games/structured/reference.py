"""Exact figures from a walk over OpenSpiel's own states, which shares no code with the operators.

An information state is identified by its tensor, as Dark Hex's strings reveal the number of moves.
The walk skips what is never played, so it can measure sparse policies in large games too.
"""

import functools
from collections import defaultdict

import numpy as np


@functools.lru_cache(maxsize=100_000)
def _choices(network, tensor, actions):
    legal = np.isin(np.arange(network.num_outputs), actions)
    [row] = network.probabilities(np.array([tensor]), legal[None])
    return [(action, float(row[action])) for action in actions if row[action] > 0]


def _outcomes(state, network):
    """The actions of chance, or those that the network plays, with their probabilities."""
    if state.is_chance_node():
        return state.chance_outcomes()
    return _choices(network, tuple(state.information_state_tensor()), tuple(state.legal_actions()))


def _members(mixture):
    return list(zip(mixture.members, mixture.weights, strict=True))


def values(game, mixtures):
    """[2] Each player's expected return, when each draws a network and follows it."""

    def returns(state, networks):
        if state.is_terminal():
            return np.array(state.returns())
        outcomes = _outcomes(state, networks.get(state.current_player()))
        return sum(p * returns(state.child(action), networks) for action, p in outcomes)

    return sum(
        weight_0 * weight_1 * returns(game.new_initial_state(), {0: network_0, 1: network_1})
        for network_0, weight_0 in _members(mixtures[0])
        for network_1, weight_1 in _members(mixtures[1])
    )


def best_response_value(game, player, opponent):
    """The most that `player` can expect against a mixture of networks."""

    def best_value(histories):
        """Each history is a state, the network that the opponent drew, and their probability."""
        total = 0.0
        infostates = defaultdict(list)
        while histories:
            state, network, reach = history = histories.pop()
            if state.is_terminal():
                total += reach * state.player_return(player)
            elif state.current_player() == player:
                infostates[tuple(state.information_state_tensor())].append(history)
            else:
                for action, p in _outcomes(state, network):
                    histories.append((state.child(action), network, reach * p))
        for alike in infostates.values():
            total += max(
                best_value([(state.child(action), *rest) for state, *rest in alike])
                for action in alike[0][0].legal_actions()
            )
        return total

    return best_value([(game.new_initial_state(), *member) for member in _members(opponent)])


def count_infostates(game):
    """[2] How many different tensors each player meets."""
    tensors = [set(), set()]
    states = [game.new_initial_state()]
    while states:
        state = states.pop()
        if state.is_player_node():
            tensors[state.current_player()].add(tuple(state.information_state_tensor()))
        states += [state.child(action) for action in state.legal_actions()]
    return [len(own) for own in tensors]
