"""What `train` and `resume` return."""

from dataclasses import asdict, dataclass
from pathlib import Path


@dataclass(frozen=True)
class RunResult:
    """A finished run. All but `folder` is also its summary.json."""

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
    # Only an approximate figure has these, as in `Approximation`.
    interval: list[float] | None = None
    response_episodes: int | None = None
    measured_episodes: int | None = None
    against_uniform: list[float] | None = None
    side_episodes: int | None = None
    curve: list[dict[str, float]] | None = None
    still_rising: bool | None = None
    cut_share: float | None = None  # of the episodes, in a game that has a cut-off

    def summary(self) -> dict[str, object]:
        fields = asdict(self)
        del fields["folder"]
        if self.method == "none":  # JSON has no NaN
            del fields["exploitability"], fields["nash_conv"], fields["values"]
        return {name: value for name, value in fields.items() if value is not None}
