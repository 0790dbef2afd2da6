"""Adam, SOAP or plain SGD, with a learning rate that falls over time."""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.optim.adam import adam

from psro_nfsp.common.archive import State
from psro_nfsp.learning.config import NetworkConfig
from psro_nfsp.learning.networks import soap
from psro_nfsp.policies.modules.tensors import to_array

# New moments make the first steps large however small the gradient, which would spoil good weights.
_WARM_UP_UPDATES = 100


class Optimizer:
    """It calls torch's Adam as a function.

    torch's optimiser classes import its compiler, which would delay every learner by seconds.
    """

    def __init__(self, parameters: Sequence[Tensor], config: NetworkConfig) -> None:
        self.parameters = list(parameters)
        self.config = config
        self.updates = 0
        self.head_start = 0  # updates that the weights stand for, if they came from a warm start
        self.first_moments = [torch.zeros_like(parameter) for parameter in parameters]
        self.second_moments = [torch.zeros_like(parameter) for parameter in parameters]
        self.step_counts = [parameter.new_zeros(()) for parameter in parameters]
        self.preconditioners: dict[int, soap.Preconditioner] = {}  # by the parameter's number
        if config.optimizer == "soap":
            self.preconditioners = {
                number: soap.Preconditioner(parameter.detach().flatten(1))
                for number, parameter in enumerate(parameters)
                if parameter.dim() >= 2
            }

    @property
    def age(self) -> int:
        """The updates by which schedules go. Only the moments' bias goes by the real ones."""
        return self.head_start + self.updates

    @property
    def learning_rate(self) -> float:
        rate = self.config.learning_rate
        if self.head_start:
            rate *= min((self.updates + 1) / _WARM_UP_UPDATES, 1)
        if self.config.halve_after is None:
            return rate
        return rate / (1 + self.age / self.config.halve_after)

    @torch.no_grad()
    def step(self, gradients: list[Tensor]) -> None:
        if self.config.weight_decay:
            self._decay_weights()
        if self.config.optimizer == "adam":
            self._adam_step(gradients, range(len(gradients)), beta_2=0.999)
        elif self.config.optimizer == "soap":
            self._soap_step(gradients)
        else:
            for parameter, gradient in zip(self.parameters, gradients, strict=True):
                parameter.sub_(gradient, alpha=self.learning_rate)
        self.updates += 1

    def _decay_weights(self) -> None:
        """As in AdamW. The biases are left alone."""
        for parameter in self.parameters:
            if parameter.dim() > 1:
                parameter.mul_(1 - self.learning_rate * self.config.weight_decay)

    def _soap_step(self, gradients: list[Tensor]) -> None:
        """The biases take Adam's step. A convolution is a matrix with a row for each filter."""
        update = self.updates + 1
        beta_1 = self.config.momentum
        for number, preconditioner in self.preconditioners.items():
            gradient = gradients[number].flatten(1)
            momentum = self.first_moments[number].flatten(1).lerp_(gradient, 1 - beta_1)
            mean_squares = self.second_moments[number].flatten(1)
            direction = preconditioner.direction(gradient, momentum, mean_squares, update)
            parameter = self.parameters[number]
            rate = self.learning_rate / (1 - beta_1**update)
            parameter.sub_(direction.view_as(parameter), alpha=rate)
        others = [number for number in range(len(gradients)) if number not in self.preconditioners]
        self._adam_step(gradients, others, soap.BETA_2)

    def _adam_step(self, gradients: list[Tensor], numbers: Sequence[int], beta_2: float) -> None:
        """Move the parameters that have these numbers."""
        if not numbers:
            return
        adam(
            [self.parameters[number] for number in numbers],
            [gradients[number] for number in numbers],
            exp_avgs=[self.first_moments[number] for number in numbers],
            exp_avg_sqs=[self.second_moments[number] for number in numbers],
            max_exp_avg_sqs=[],
            state_steps=[self.step_counts[number] for number in numbers],
            lr=self.learning_rate,
            beta1=self.config.momentum,
            beta2=beta_2,
            eps=1e-8,
            weight_decay=0.0,
            amsgrad=False,
            maximize=False,
            fused=True,
        )

    def state(self) -> State:
        first = [to_array(moment) for moment in self.first_moments]
        second = [to_array(moment) for moment in self.second_moments]
        preconditioners = [each.state() for each in self.preconditioners.values()]
        return {
            "updates": self.updates,
            "head_start": self.head_start,
            "moments": [first, second],
            "preconditioners": preconditioners,
        }

    def restore(self, state: State) -> None:
        self.updates = state["updates"]
        self.head_start = state["head_start"]
        first, second = state["moments"]
        for moment, saved in zip(
            self.first_moments + self.second_moments, first + second, strict=True
        ):
            moment.copy_(torch.tensor(saved))
        for step_count in self.step_counts:
            step_count.fill_(self.updates)
        preconditioners = self.preconditioners.values()
        for each, saved in zip(preconditioners, state["preconditioners"], strict=True):
            each.restore(saved)
