"""Games in which every player's move is public."""

from psro_nfsp.serving.views.base import Event, View
from psro_nfsp.serving.views.scenes import TextScene


class PerfectInformationView(View):
    def events(self) -> list[Event]:
        return self.all_named_events()

    def scene(self) -> TextScene:
        return TextScene(str(self.hand.state).rstrip())


class OpenBettingView(View):
    """The deals are left out until the end. The information state has the person's own cards."""

    def events(self) -> list[Event]:
        events = self.all_named_events()
        return [event for event in events if event.player is not None or self.hand.is_over]
