"""A network over one seat's information states, with its optimiser."""

import contextlib
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import leaky_relu_
from torch.optim.adam import adam

from psro_nfsp.archive import State
from psro_nfsp.arrays import Floats
from psro_nfsp.errors import InputError, RunError
from psro_nfsp.games.compiled import Seat
from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.policies.policy import LEAK, Network

Rows = Tensor | slice

_CHUNK = 1024  # rows in one forward pass over a whole table: their activations stay in cache


@contextlib.contextmanager
def steady() -> Iterator[None]:
    """The same arithmetic in an actor as in the caller's process, whose settings come back after.

    One thread fixes the order of sums. Denormals, which Adam's moments decay into, become 0:
    some processors are many times slower on them.
    """
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


class Trainer:
    def __init__(
        self, seat: Seat, config: NetworkConfig, device: str, rng: np.random.Generator
    ) -> None:
        if device == "cuda" and not torch.cuda.is_available():
            raise InputError("device is cuda, but torch finds 0 GPUs")
        self.seat, self.config, self.device = seat, config, device
        self.features = self.tensor(seat.features)  # [I, F]
        self.illegal = self.tensor(np.where(seat.legal, 0.0, -np.inf))  # [I, A] a mask to add
        self.updates = 0

        sizes = [seat.features.shape[1] or len(seat.infostates), *config.hidden, seat.num_actions]
        self.parameters: list[Tensor] = []  # weight, bias, weight, bias...
        for inputs, outputs in pairwise(sizes):
            bound = 1 / math.sqrt(max(inputs, 1))
            for shape in (inputs, outputs), (outputs,):
                initial = self.tensor(rng.uniform(-bound, bound, shape))
                self.parameters.append(initial.requires_grad_())
        self.moments = [[torch.zeros_like(p) for p in self.parameters] for _ in range(2)]  # Adam's
        self.steps = [self.tensor(np.zeros(())) for _ in self.parameters]

    def tensor(self, array: np.ndarray) -> Tensor:
        """A copy on the device, which also gives the same memory alignment in every process."""
        dtype = torch.float32 if array.dtype.kind == "f" else torch.int64
        return torch.tensor(array, dtype=dtype, device=self.device)

    def forward(self, rows: Rows, parameters: list[Tensor] | None = None) -> Tensor:
        """[rows, A] The network's outputs at these information states."""
        weight, bias, *rest = parameters or self.parameters
        if self.features.shape[1]:
            outputs = torch.addmm(bias, self.features[rows], weight)
        else:  # one-hot features select rows of the first layer
            outputs = weight[rows] + bias
        for weight, bias in zip(rest[::2], rest[1::2], strict=True):
            outputs = torch.addmm(bias, leaky_relu_(outputs, LEAK), weight)
        return outputs

    @steady()
    @torch.no_grad()
    def values(self) -> Floats:
        """[S] The network's output for every sequence."""
        starts = range(0, max(len(self.features), 1), _CHUNK)
        outputs = torch.cat([self.forward(slice(start, start + _CHUNK)) for start in starts])
        values = self.seat.from_grid(outputs.cpu().numpy())
        if not np.isfinite(values).all():
            raise self._diverged("a network's outputs")
        return values

    def _diverged(self, what: str) -> RunError:
        return RunError(
            f"{what} turned NaN or infinite after {self.updates:,} updates: "
            f"try a learning rate below {self.config.learning_rate:g}"
        )

    def weighted_batches(
        self, weights: Floats, rng: np.random.Generator
    ) -> Iterator[tuple[Rows, Tensor]]:
        """For each update, information states and their shares [rows] of the loss.

        A loss over samples equals a weighted loss over distinct rows. So all rows are used if
        they fit in a batch; otherwise a batch is drawn by weight.
        """
        updates, size = self.config.updates, self.config.batch_size
        if not weights.any():
            return
        if len(weights) <= size:
            shares = self.tensor(weights / weights.sum())
            yield from [(slice(None), shares)] * updates
            return
        # Systematic sampling: evenly spaced points on the cumulative weights.
        cumulative = weights.cumsum()
        points = (np.arange(size) + rng.random((updates, 1))) * (cumulative[-1] / size)
        drawn = cumulative[:-1].searchsorted(points, side="right")
        shares = self.tensor(np.full(size, 1 / size))
        yield from ((rows, shares) for rows in self.tensor(drawn))

    def step(self, loss: Tensor) -> float:
        if not math.isfinite(value := loss.item()):
            raise self._diverged("the loss")
        gradients = list(torch.autograd.grad(loss, self.parameters))
        rate = self.config.learning_rate / (
            1 + self.updates / (self.config.halve_after or math.inf)
        )
        # The optimiser classes would import torch's compiler: seconds, in every learner.
        with torch.no_grad():
            if self.config.optimizer == "adam":
                adam(
                    self.parameters,
                    gradients,
                    exp_avgs=self.moments[0],
                    exp_avg_sqs=self.moments[1],
                    max_exp_avg_sqs=[],
                    state_steps=self.steps,
                    lr=rate,
                    beta1=self.config.momentum,
                    beta2=0.999,
                    eps=1e-8,
                    weight_decay=0.0,
                    amsgrad=False,
                    maximize=False,
                    fused=True,
                )
            else:
                for parameter, gradient in zip(self.parameters, gradients, strict=True):
                    parameter.sub_(gradient, alpha=rate)
        self.updates += 1
        return value

    def network(self, greedy: bool) -> Network:
        arrays = to_arrays(self.parameters)
        return Network(arrays[::2], arrays[1::2], greedy)

    def state(self) -> State:
        return {
            "updates": self.updates,
            "parameters": to_arrays(self.parameters),
            "moments": [to_arrays(moment) for moment in self.moments],
        }

    def restore(self, state: State) -> None:
        self.updates = state["updates"]
        self.parameters = [self.tensor(array).requires_grad_() for array in state["parameters"]]
        self.moments = [[self.tensor(array) for array in moment] for moment in state["moments"]]
        self.steps = [torch.full_like(step, self.updates) for step in self.steps]


def to_arrays(tensors: list[Tensor]) -> list[Floats]:
    return [tensor.detach().cpu().numpy().copy() for tensor in tensors]
