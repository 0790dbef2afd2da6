"""What `train` and `resume` return."""

import contextlib
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path

from psro_nfsp.common.errors import InputError
from psro_nfsp.common.files import read_json
from psro_nfsp.common.settings import Keys
from psro_nfsp.runs.folder import SUMMARY

_MAX_SUMMARY_BYTES = 1_000_000


@dataclass(frozen=True)
class RunResult:
    """A finished run. All but `folder` and `named_network` is also its summary.json.

    It is path-like, so it can stand for its folder wherever a run or a policy is asked for.
    """

    folder: Path
    algorithm: str
    variant: str  # for example, which oracle and meta-solver
    game: str
    simulator: str
    seed: int
    iterations: int
    episodes: int
    samples: int
    wall_time: float
    exploitability: float  # NaN if the run was not evaluated, as is nash_conv
    nash_conv: float
    values: list[float]
    method: str  # exact, approximate or none
    cce_gap: float | None = None  # only for a joint policy that was evaluated exactly
    ce_gap: float | None = None
    # Only an approximate figure has these, as in `Approximation`.
    interval: list[float] | None = None
    response_episodes: int | None = None
    measured_episodes: int | None = None
    against_uniform: list[float] | None = None
    side_episodes: int | None = None
    curve: list[dict[str, float]] | None = None
    still_rising: bool | None = None
    found_by: str | None = None
    by_method: dict[str, dict[str, object]] | None = None
    big_blind: int | None = None  # in poker, whose figures above are in chips
    cut_share: float | None = None  # of the episodes, in a game that has a cut-off
    # A network that the caller has named to get this result, and so need not name again.
    named_network: str | None = field(default=None, compare=False)

    @classmethod
    def read(cls, folder: Path) -> "RunResult":
        """The result of the finished run in `folder`."""
        path = folder / SUMMARY
        summary = read_json(path, "run's summary", _MAX_SUMMARY_BYTES)
        unmeasured: Keys = {"exploitability": math.nan, "nash_conv": math.nan, "values": []}
        if isinstance(summary, dict):
            with contextlib.suppress(TypeError):  # a field is missing or unknown
                return cls(folder, named_network=None, **(unmeasured | summary))
        raise InputError(f"{path} is not as a run writes it")

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        figure = f"{self.method} exploitability {self.exploitability:.4g}"
        if self.method == "none":
            figure = "not evaluated"
        return (
            f"<RunResult of {self.algorithm} on {self.game}: {figure} after "
            f"{self.iterations:,} iterations and {self.episodes:,} episodes, in {self.folder}>"
        )

    def summary(self) -> dict[str, object]:
        fields = asdict(self)
        del fields["folder"], fields["named_network"]
        if self.method == "none":  # JSON has no NaN
            del fields["exploitability"], fields["nash_conv"], fields["values"]
        return {name: value for name, value in fields.items() if value is not None}
