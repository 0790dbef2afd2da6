"""The thread in which a run on Ray evaluates and saves."""

import threading

import numpy as np
import pytest

from psro_nfsp.common.archive import detached
from psro_nfsp.runs.training.background import Background


def test_work_of_all_kinds_is_done_in_order_while_the_caller_goes_on():
    background = Background(is_threaded=True)
    may_start = threading.Event()
    done = []
    background.submit("evaluation", lambda: may_start.wait(60) and done.append(1))
    background.submit("checkpoint", lambda: done.append(2))
    assert background.is_busy_with("checkpoint")
    assert not done
    may_start.set()
    background.submit("evaluation", lambda: done.append(3))
    assert done[0] == 1
    background.wait()
    assert done == [1, 2, 3]
    background.close()


def test_nothing_is_saved_after_an_evaluation_has_failed():
    background = Background(is_threaded=True)
    may_start = threading.Event()
    done = []
    background.submit("evaluation", lambda: may_start.wait(60) / 0)
    background.submit("checkpoint", lambda: done.append(1))
    may_start.set()
    background.wait()
    with pytest.raises(ZeroDivisionError):
        background.check()
    assert not done
    background.close()


def test_a_detached_state_misses_later_changes():
    state = {"rows": [{"weights": np.zeros(2)}], "seconds": {"learning": 1}}
    copy = detached(state)
    state["rows"][0]["weights"] += 1
    state["rows"].append(None)
    state["seconds"]["learning"] = 2
    [row] = copy["rows"]
    assert row["weights"].tolist() == [0, 0]
    assert copy["seconds"] == {"learning": 1}
