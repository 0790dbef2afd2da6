"""Adam or plain SGD, with a learning rate that falls over time."""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.optim.adam import adam

from psro_nfsp.common.archive import State
from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.learning.modules import to_array


class Optimizer:
    """It calls torch's Adam as a function.

    torch's optimiser classes import its compiler, which would delay every learner by seconds.
    """

    def __init__(self, parameters: Sequence[Tensor], config: NetworkConfig) -> None:
        self.parameters = list(parameters)
        self.config = config
        self.updates = 0
        self.rate_factor = 1.0  # for a learner that has a schedule of its own
        self.first_moments = [torch.zeros_like(parameter) for parameter in parameters]
        self.second_moments = [torch.zeros_like(parameter) for parameter in parameters]
        self.step_counts = [parameter.new_zeros(()) for parameter in parameters]

    @property
    def learning_rate(self) -> float:
        rate = self.rate_factor * self.config.learning_rate
        if self.config.halve_after is None:
            return rate
        return rate / (1 + self.updates / self.config.halve_after)

    def step(self, loss: Tensor) -> None:
        gradients = list(torch.autograd.grad(loss, self.parameters))
        with torch.no_grad():
            if self.config.optimizer == "adam":
                self._adam_step(gradients)
            else:
                for parameter, gradient in zip(self.parameters, gradients, strict=True):
                    parameter.sub_(gradient, alpha=self.learning_rate)
        self.updates += 1

    def _adam_step(self, gradients: list[Tensor]) -> None:
        adam(
            self.parameters,
            gradients,
            exp_avgs=self.first_moments,
            exp_avg_sqs=self.second_moments,
            max_exp_avg_sqs=[],
            state_steps=self.step_counts,
            lr=self.learning_rate,
            beta1=self.config.momentum,
            beta2=0.999,
            eps=1e-8,
            weight_decay=0.0,
            amsgrad=False,
            maximize=False,
            fused=True,
        )

    def state(self) -> State:
        first = [to_array(moment) for moment in self.first_moments]
        second = [to_array(moment) for moment in self.second_moments]
        return {"updates": self.updates, "moments": [first, second]}

    def restore(self, state: State) -> None:
        self.updates = state["updates"]
        first, second = state["moments"]
        for moment, saved in zip(
            self.first_moments + self.second_moments, first + second, strict=True
        ):
            moment.copy_(torch.tensor(saved))
        for step_count in self.step_counts:
            step_count.fill_(self.updates)
