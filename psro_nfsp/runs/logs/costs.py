"""Adding up what the driver and the actors spend on a run."""

import contextlib
from collections.abc import Iterator
from dataclasses import asdict, replace

from psro_nfsp.common.archive import State
from psro_nfsp.common.costs import CostMeter, Costs, ForwardPasses, peak_megabytes
from psro_nfsp.distributed.futures import Finished, Future, gather
from psro_nfsp.distributed.placement import ActorLostError, Placement
from psro_nfsp.runs.logs.metrics import Row

Readings = list[Future[Costs]]  # one for each process


class RunCosts:
    """The totals from the first iteration on.

    The training thread takes readings, and the recorder's background adds them in the same order.
    """

    def __init__(self, placement: Placement, saved: State | None) -> None:
        self.placement = placement
        self.total = Costs(**saved) if saved else Costs()
        at_start = gather(placement.read_costs())  # what was spent on starting is dropped
        self._actors_megabytes = sum(costs.peak_megabytes for costs in at_start)
        self._driver = CostMeter()
        self._drivers_forward_passes = 0  # in training, since the last reading

    @contextlib.contextmanager
    def training(self) -> Iterator[None]:
        """The driver's forward passes count only in this block, since it evaluates too."""
        before = ForwardPasses.in_this_thread()
        yield
        self._drivers_forward_passes += ForwardPasses.in_this_thread() - before

    def take_readings(self) -> Readings:
        """This does not wait for the actors' answers."""
        driver = replace(self._driver.read(), forward_passes=self._drivers_forward_passes)
        self._drivers_forward_passes = 0
        return [Finished(driver), *self.placement.read_costs()]

    def add(self, readings: Readings) -> None:
        """A lost actor's reading is left out, so that it cannot cost the run a checkpoint."""
        spent = Costs()
        for reading in readings:
            with contextlib.suppress(ActorLostError):
                spent += reading.result()
        self.total = self.total.followed_by(spent)

    def megabytes_now(self) -> float:
        """The most that the driver and the actors have held, added up."""
        return max(self.total.peak_megabytes, peak_megabytes() + self._actors_megabytes)

    def columns(self) -> Row:
        return {f"cost/{name}": value for name, value in self.state().items()}

    def state(self) -> State:
        return asdict(self.total)
