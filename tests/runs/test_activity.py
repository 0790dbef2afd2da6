"""Long phases say what they are."""

from psro_nfsp.common import activity as activities
from psro_nfsp.common.activity import activity, announcing_activities
from tests.helpers import wait_until


def test_the_innermost_long_activity_is_announced(monkeypatch):
    notices = []
    monkeypatch.setattr(activities, "_FIRST_NOTICE", 0.0)
    monkeypatch.setattr(activities.logger, "info", lambda _, what, seconds: notices.append(what))
    with activity("Setting up"), activity("Compiling"), announcing_activities():
        wait_until(lambda: notices)
    assert notices[0] == "Compiling"
