"""Dark Hex and Phantom Tic-Tac-Toe. A player finds an opposing stone only by trying its cell."""

from psro_nfsp.serving.playing.hand import Hand, Move
from psro_nfsp.serving.views.base import Event, View
from psro_nfsp.serving.views.scenes import BoardScene


class _PhantomView(View):
    def __init__(self, hand: Hand) -> None:
        super().__init__(hand)
        self.owners: dict[int, int | None] = {}  # of each cell that has a stone
        for move in hand.moves:
            self.owners.setdefault(move.action, move.player)
        self.tried = {move.action for move in hand.moves if move.player == hand.seat}

    def events(self) -> list[Event]:
        events: list[Event] = []
        for move in self.hand.moves:
            assert move.player is not None
            if self.shows_secrets_of(move.player):
                events.append(Event(move.player, self._attempt(move, move.player)))
            elif not (events and events[-1].hidden):  # the number of attempts is hidden too
                events.append(self.hidden_event(move.player))
        return events

    def _attempt(self, move: Move, player: int) -> str:
        if self.owners[move.action] == player:
            return self.sentence(player, "play", move.name)
        return self.sentence(player, "find", f"that {move.name} is taken")

    def known_cells(self) -> list[int | None]:
        return [
            self.owners.get(cell) if cell in self.tried or self.hand.is_over else None
            for cell in range(self.hand.game.num_actions)
        ]

    def unseen_cells(self) -> list[int]:
        return sorted(self.owners.keys() - self.tried) if self.hand.is_over else []


class DarkHexView(_PhantomView):
    def sight(self) -> str:
        """OpenSpiel adds a line that counts all attempts, the opponent's blocked ones too."""
        if self.hand.game.openspiel.get_parameters()["obstype"] == "reveal-numturns":
            return self.hand.view
        return "\n".join(line for line in self.hand.view.split("\n") if not line.isdecimal())

    def scene(self) -> BoardScene:
        columns = self.hand.game.openspiel.get_parameters()["num_cols"]
        goal = (
            "You are x, and join the top to the bottom.",
            "You are o, and join the left to the right.",
        )[self.hand.seat]
        return BoardScene("hex", columns, self.known_cells(), self.unseen_cells(), goal)


class PhantomTicTacToeView(_PhantomView):
    def scene(self) -> BoardScene:
        goal = f"You are {'xo'[self.hand.seat]}, and need three in a row."
        return BoardScene("squares", 3, self.known_cells(), self.unseen_cells(), goal)
