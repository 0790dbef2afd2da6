"""What copies of one network exchange when they train it together. Nothing here imports torch."""

from dataclasses import dataclass

from psro_nfsp.common.arrays import Floats


@dataclass(frozen=True)
class Weights:
    """A network as it is after this many updates. Each array holds all of its parameters."""

    latest: Floats
    running_mean: Floats | None
    updates: int


@dataclass(frozen=True)
class GradientSum:
    """A weighted sum of gradients, each of which is one flat array."""

    total: Floats
    weight: float

    def __add__(self, other: "GradientSum") -> "GradientSum":
        return GradientSum(self.total + other.total, self.weight + other.weight)
