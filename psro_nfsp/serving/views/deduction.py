"""The moves that a person can know of in any game, found from its information states alone.

A game does not say which moves a player sees. So we list every history that fits all that the
person has seen and done, and show a move only if those histories agree on it. The history that
was really played has no special part in this, which is why it cannot leak.
"""

from dataclasses import dataclass

import pyspiel

from psro_nfsp.games.limits import draws_own_chance
from psro_nfsp.serving.playing.hand import Move
from psro_nfsp.serving.views.base import Event, View

# Once the search has visited this many histories in a hand, only the person's own moves are added.
MAX_VISITS = 5_000

_NamedMove = tuple[int | None, str]  # the player, or None for chance, and the action's name
_Gap = tuple[_NamedMove, ...]  # the moves between two of the person's decisions
_UNKNOWN_MOVES = Event(None, "There may have been other moves.", hidden=True)


class _TooManyHistoriesError(Exception):
    """The search has reached its limit."""


@dataclass(frozen=True)
class _Candidate:
    """A history that may be the real one, for all that the person knows."""

    state: pyspiel.State
    gaps: tuple[_Gap, ...]  # one before each of the person's decisions


class DeducedView(View):
    _visits_left = MAX_VISITS

    def events(self) -> list[Event]:
        hand = self.hand
        if hand.is_over:
            return self.all_named_events()
        own_moves = [move for move in hand.moves if move.player == hand.seat]
        candidates = self._candidates(own_moves)
        events = []
        for turn in range(len(own_moves) + 1):
            if candidates and turn < len(candidates[0].gaps):
                events += self._agreed_events({candidate.gaps[turn] for candidate in candidates})
            else:
                events.append(_UNKNOWN_MOVES)
            if turn < len(own_moves):
                events.append(self.named_event(hand.seat, own_moves[turn].name))
        return events

    def _candidates(self, own_moves: list[Move]) -> list[_Candidate]:
        """Return the candidates at the person's latest decision that the search can get to."""
        game = self.hand.game
        if draws_own_chance(game.openspiel) or not game.is_replayable:
            return []  # the histories of such a game cannot be listed
        decisions = [move.state for move in own_moves] + [self.hand.state]
        self._visits_left = MAX_VISITS
        candidates: list[_Candidate] = []
        starts = [_Candidate(game.openspiel.new_initial_state(), gaps=())]
        for turn, decision in enumerate(decisions):
            infostate = game.reader.key(decision, self.hand.seat)
            try:
                candidates = [found for start in starts for found in self._extend(start, infostate)]
            except _TooManyHistoriesError:
                break
            if turn < len(own_moves):
                action = own_moves[turn].action
                starts = [
                    _Candidate(candidate.state.child(action), candidate.gaps)
                    for candidate in candidates
                    if action in candidate.state.legal_actions()
                ]
        return candidates

    def _extend(self, start: _Candidate, infostate: str) -> list[_Candidate]:
        """Return each way in which chance and the other players can lead on to `infostate`."""
        seat = self.hand.seat
        found = []
        pending: list[tuple[pyspiel.State, _Gap]] = [(start.state, ())]
        while pending:
            state, gap = pending.pop()
            if state.is_terminal():
                continue
            if state.current_player() == seat:
                if self.hand.game.reader.key(state, seat) == infostate:
                    found.append(_Candidate(state, (*start.gaps, gap)))
                continue
            actions = state.legal_actions()
            self._visits_left -= len(actions)
            if self._visits_left < 0:
                raise _TooManyHistoriesError
            for action in actions:
                move = Move(state, action)
                pending.append((state.child(action), (*gap, (move.player, move.name))))
        return found

    def _agreed_events(self, gaps: set[_Gap]) -> list[Event]:
        """Describe a gap by what all its possible contents have in common."""
        events: list[Event] = []
        for alternatives in zip(*gaps, strict=False):
            players = {player for player, _ in alternatives}
            player, name = alternatives[0]
            if len(players) > 1:
                return [*events, _UNKNOWN_MOVES]
            if len(set(alternatives)) == 1:
                events.append(self.named_event(player, name))
            else:
                events.append(self.hidden_event(player))
        if any(len(gap) > len(events) for gap in gaps):
            events.append(_UNKNOWN_MOVES)
        return events
