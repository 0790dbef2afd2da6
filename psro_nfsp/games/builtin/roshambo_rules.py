"""The batched rules of `roshambo`, with the summary of a match that its networks are given.

The summary always has the last 20 throws. Good bots remember far more, so it can also have
*predictors*, as Egnor's Iocaine Powder does. Each predictor guesses one player's next move from the
earlier throws that came after a similar context. Adding 0, 1 or 2 to a guess gives three ways to
play. For each action, the summary says how well the way that now leads to it has done lately.
"""

import numpy as np

from psro_nfsp.common.arrays import Bools, Floats, Ints, kernel
from psro_nfsp.games.simulation import TERMINAL

_WINDOW = 20

# A context is the latest throws, seen through a view.
_OWN, _OTHERS, _BOTH, _DIFFERENCE = range(4)  # the guessed player's moves, the other's, and so on
# A counting predictor is a view, the context's length, and the percentage of a count that is kept
# when the context comes again. With `_DIFFERENCE` it counts changes from the player's last move.
_COUNTERS = np.array(
    [
        (_OWN, 0, 100),
        (_OWN, 0, 95),
        (_OWN, 0, 70),
        (_OWN, 1, 100),
        (_OTHERS, 1, 100),
        (_BOTH, 1, 100),
        (_BOTH, 1, 80),
        (_OWN, 2, 95),
        (_OTHERS, 2, 95),
        (_BOTH, 2, 90),
        (_OWN, 3, 90),
        (_OTHERS, 3, 90),
        (_DIFFERENCE, 0, 95),
        (_DIFFERENCE, 1, 97),
    ]
)
_CONTEXTS = np.array([(9 if view == _BOTH else 3) ** length for view, length, _ in _COUNTERS])
_FIRST_CONTEXTS = _CONTEXTS.cumsum() - _CONTEXTS
_NUM_CONTEXTS = int(_CONTEXTS.sum())
# Three more predictors repeat what followed the longest earlier match, in the first three views.
_MATCHED_VIEWS = 3
_LONGEST_MATCH = 25
_NUM_PREDICTORS = len(_COUNTERS) + _MATCHED_VIEWS  # of each player's move
_MEMORIES = np.array([0.85, 0.97, 0.997])  # what a way to play keeps of its score in each throw

# A state's columns.
_NUM_ACTIONS_TAKEN = 0
_PENDING = 1  # player 0's move, until player 1 has chosen
_SCORE = 2  # player 0's
_GUESSES = 3  # [2, predictors]
_COUNTS = _GUESSES + 2 * _NUM_PREDICTORS  # [2, contexts, 3]
_SCORES = _COUNTS + 2 * _NUM_CONTEXTS * 3  # [2 who play, 2 x predictors, memories, 3]
_NUM_SCORES = 2 * _NUM_PREDICTORS * len(_MEMORIES) * 3
_THROWS = _SCORES + 2 * _NUM_SCORES  # each is 3 x player 0's move + player 1's


class RoshamboRules:
    def __init__(self, throws: int, has_predictors: bool) -> None:
        self.throws = throws
        self.has_predictors = has_predictors

    def initial_states(self, count: int) -> np.ndarray:
        return np.zeros((count, _THROWS + self.throws), np.float32)

    def current_players(self, states: np.ndarray) -> Ints:
        taken = states[:, _NUM_ACTIONS_TAKEN].astype(int)
        return np.where(taken == 2 * self.throws, TERMINAL, taken % 2)

    def legal_actions(self, states: np.ndarray, player: int) -> Bools:
        return np.ones((len(states), 3), bool)

    def tensors(self, states: np.ndarray, player: int) -> Floats:
        window = _window(states, player)
        if not self.has_predictors:
            return window
        return np.hstack([window, _ways_to_play(states, player)])

    def chance_probabilities(self, states: np.ndarray) -> Floats:
        """Chance never moves."""
        return np.zeros((len(states), 0))

    def apply_actions(self, states: np.ndarray, actions: Ints) -> np.ndarray:
        _apply(states, np.asarray(actions, np.int64), self.has_predictors)
        return states

    def returns(self, states: np.ndarray) -> Floats:
        return states[:, [_SCORE]] * np.array([1.0, -1.0])


@kernel("float32[:] int64 int64 int64")
def _seen(state: Floats, throw: int, player: int, view: int) -> int:
    """One throw through a view of this player's. Throws before the first count as two rocks."""
    both = int(state[_THROWS + throw]) if throw >= 0 else 0
    own, others = (both // 3, both % 3) if player == 0 else (both % 3, both // 3)
    if view == _OWN:
        return own
    if view == _OTHERS:
        return others
    return both if view == _BOTH else (own - others) % 3


@kernel("float32[:] int64 int64 int64")
def _counts_before(state: Floats, throw: int, player: int, counter: int) -> int:
    """The first column of the counter's three counts, for the context of this throw."""
    view, length = _COUNTERS[counter, 0], _COUNTERS[counter, 1]
    context = 0
    for earlier in range(throw - length, throw):
        context = context * (9 if view == _BOTH else 3) + _seen(state, earlier, player, view)
    return int(_COUNTS + 3 * (player * _NUM_CONTEXTS + _FIRST_CONTEXTS[counter] + context))


@kernel("float32[:]! int64 int64")
def _count_and_guess(state: Floats, throw: int, player: int) -> None:
    """Count the player's move in this throw, and guess its next one."""
    move = _seen(state, throw, player, _OWN)
    change = (move - _seen(state, throw - 1, player, _OWN)) % 3
    for counter in range(len(_COUNTERS)):
        counts_changes = _COUNTERS[counter, 0] == _DIFFERENCE
        first = _counts_before(state, throw, player, counter)
        state[first : first + 3] *= _COUNTERS[counter, 2] / 100
        state[first + (change if counts_changes else move)] += 1

        first = _counts_before(state, throw + 1, player, counter)
        likeliest = state[first : first + 3].argmax()
        guess = (move + likeliest) % 3 if counts_changes else likeliest
        state[_GUESSES + player * _NUM_PREDICTORS + counter] = guess


@kernel("float32[:] int64 int64 int64")
def _after_longest_match(state: Floats, throw: int, player: int, view: int) -> int:
    """The throw that followed the latest of the longest earlier runs that end as this one does."""
    longest = 0
    follower = throw
    for end in range(throw - 1, -1, -1):
        length = 0
        while length <= min(end, _LONGEST_MATCH - 1):
            if _seen(state, end - length, player, view) != _seen(
                state, throw - length, player, view
            ):
                break
            length += 1
        if length > longest:
            longest, follower = length, end + 1
        if longest == _LONGEST_MATCH:
            break
    return follower


@kernel("float32[:]! int64")
def _update_predictors(state: Floats, throw: int) -> None:
    for player in range(2):
        opposing = _seen(state, throw, player, _OTHERS)
        column = _SCORES + player * _NUM_SCORES
        for predictor in range(2 * _NUM_PREDICTORS):
            guess = int(state[_GUESSES + predictor])
            for memory in _MEMORIES:
                for added in range(3):
                    payoff = (guess + added - opposing + 1) % 3 - 1
                    state[column] = memory * state[column] + payoff
                    column += 1

    for player in range(2):
        _count_and_guess(state, throw, player)
    # One player's own moves are the other's view of the others, so each match serves both.
    for view in range(_MATCHED_VIEWS):
        follower = _after_longest_match(state, throw, 0, view)
        others_view = view if view == _BOTH else 1 - view
        first = _GUESSES + len(_COUNTERS)
        state[first + view] = _seen(state, follower, 0, _OWN)
        state[first + _NUM_PREDICTORS + others_view] = _seen(state, follower, 1, _OWN)


@kernel("float32[:,:]! int64[:] boolean")
def _apply(states: Floats, actions: Ints, has_predictors: bool) -> None:
    for row in range(len(states)):
        state = states[row]
        throw, player = divmod(int(state[_NUM_ACTIONS_TAKEN]), 2)
        state[_NUM_ACTIONS_TAKEN] += 1
        if player == 0:
            state[_PENDING] = actions[row]
            continue
        first_move = int(state[_PENDING])
        state[_THROWS + throw] = 3 * first_move + actions[row]
        state[_SCORE] += (first_move - actions[row] + 1) % 3 - 1
        if has_predictors:
            _update_predictors(state, throw)


@kernel("float32[:,:] int64")
def _window(states: Floats, player: int) -> Floats:
    """Both players' latest moves, newest first, and then the share of the match that is over."""
    inputs = np.zeros((len(states), 6 * _WINDOW + 1), np.float32)
    for row in range(len(states)):
        state = states[row]
        throws = int(state[_NUM_ACTIONS_TAKEN]) // 2
        for age in range(min(throws, _WINDOW)):
            inputs[row, 6 * age + _seen(state, throws - 1 - age, player, _OWN)] = 1
            inputs[row, 6 * age + 3 + _seen(state, throws - 1 - age, player, _OTHERS)] = 1
        inputs[row, -1] = throws / (len(state) - _THROWS)
    return inputs


@kernel("float32[:,:] int64")
def _ways_to_play(states: Floats, player: int) -> Floats:
    """[n, (2 x predictors + 1) x memories x 3] Scores by action, and then the best of each kind.

    The predictors of the player's own move come first. Luck gives a score of about ±1/3.
    """
    inputs = np.zeros((len(states), 2 * _NUM_PREDICTORS + 1, len(_MEMORIES), 3), np.float32)
    units = np.sqrt(1 - _MEMORIES**2) / 2.5
    for row in range(len(states)):
        state = states[row]
        for position in range(2 * _NUM_PREDICTORS):
            predictor = (position + player * _NUM_PREDICTORS) % (2 * _NUM_PREDICTORS)
            guess = int(state[_GUESSES + predictor])
            column = _SCORES + player * _NUM_SCORES + predictor * len(_MEMORIES) * 3
            for memory in range(len(_MEMORIES)):
                for added in range(3):
                    score = units[memory] * state[column]
                    action = (guess + added) % 3
                    inputs[row, position, memory, action] = score
                    inputs[row, -1, memory, action] = max(inputs[row, -1, memory, action], score)
                    column += 1
    return inputs.reshape(len(states), -1)
