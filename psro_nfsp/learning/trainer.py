"""A network with its optimiser."""

import contextlib
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import leaky_relu_
from torch.optim.adam import adam

from psro_nfsp.common.archive import State
from psro_nfsp.common.arrays import Floats, Ints, single_threaded
from psro_nfsp.common.costs import ForwardPasses
from psro_nfsp.common.errors import InputError, RunError
from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.learning.replay import by_weight
from psro_nfsp.policies.network import LEAK, Network
from psro_nfsp.simulation.trajectories import Columns, unpack

Rows = Ints | slice

ILLEGAL = -1e9  # an illegal action's logit: finite, so that 0 x log 0 is 0


@contextlib.contextmanager
def reproducible_torch() -> Iterator[None]:
    """The same arithmetic in an actor as in the caller's process, whose settings come back after.

    One thread fixes the order of sums. Denormals, which Adam's moments decay into, become 0:
    some processors are many times slower on them.
    """
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    try:
        with single_threaded():
            yield
    finally:
        torch.set_flush_denormal(False)
        torch.set_num_threads(threads)


class Trainer:
    def __init__(
        self,
        inputs: int,
        outputs: int,
        config: NetworkConfig,
        device: str,
        rng: np.random.Generator,
    ) -> None:
        if device == "cuda" and not torch.cuda.is_available():
            raise InputError("device is cuda, but torch finds 0 GPUs")
        self.inputs, self.outputs, self.config, self.device = inputs, outputs, config, device
        self.updates = 0

        self.parameters: list[Tensor] = []  # weight, bias, weight, bias...
        for before, after in pairwise([inputs, *config.hidden, outputs]):
            bound = 1 / math.sqrt(max(before, 1))
            for shape in (before, after), (after,):
                initial = self.tensor(rng.uniform(-bound, bound, shape))
                self.parameters.append(initial.requires_grad_())
        self.moments = [[torch.zeros_like(p) for p in self.parameters] for _ in range(2)]  # Adam's
        self.steps = [self.tensor(np.zeros(())) for _ in self.parameters]

    def tensor(self, array: np.ndarray) -> Tensor:
        """A copy on the device, which also gives the same memory alignment in every process."""
        dtype = torch.float32 if array.dtype.kind == "f" else torch.int64
        return torch.tensor(array, dtype=dtype, device=self.device)

    def minibatches(self, rows: int, rng: np.random.Generator) -> Ints:
        """[updates, batch size] Row numbers, each of which comes about equally often."""
        size = min(self.config.batch_size, rows)
        return np.resize(rng.permutation(rows), (self.config.updates, size))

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
        shares = self.tensor(np.full(size, 1 / size))
        yield from ((rows, shares) for rows in by_weight(weights, size, rng, updates))

    def unpacked(self, rows: Columns) -> Tensor:
        return self.tensor(unpack(rows["inputs"], self.inputs))

    def illegal(self, rows: Columns) -> Tensor:
        return self.tensor(unpack(rows["legal"], self.outputs)) == 0

    def forward(self, inputs: Tensor, parameters: list[Tensor] | None = None) -> Tensor:
        weight, bias, *rest = parameters or self.parameters
        return self._later_layers(torch.addmm(bias, inputs, weight), rest)

    def _later_layers(self, outputs: Tensor, parameters: list[Tensor]) -> Tensor:
        ForwardPasses.count += len(outputs)
        for weight, bias in zip(parameters[::2], parameters[1::2], strict=True):
            outputs = torch.addmm(bias, leaky_relu_(outputs, LEAK), weight)
        return outputs

    def log_policy(
        self, inputs: Tensor, rows: Columns, parameters: list[Tensor] | None = None
    ) -> Tensor:
        """The outputs as logits of the legal actions."""
        logits = self.forward(inputs, parameters)
        return logits.masked_fill(self.illegal(rows), ILLEGAL).log_softmax(1)

    def _diverged(self, what: str) -> RunError:
        return RunError(
            f"{what} turned NaN or infinite after {self.updates:,} updates: "
            f"try a learning rate below {self.config.learning_rate:g}"
        )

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

    def network(self, greedy: bool, parameters: list[Tensor] | None = None) -> Network:
        arrays = to_arrays(parameters or self.parameters)
        if not all(np.isfinite(array).all() for array in arrays):
            raise self._diverged("a network's weights")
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
