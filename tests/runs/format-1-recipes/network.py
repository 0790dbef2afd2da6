"""The network of the stored run `own-network`."""

import math

from torch import nn


class Small(nn.Sequential):
    def __init__(self, input_shape, num_outputs):
        inputs = math.prod(input_shape)
        super().__init__(nn.Flatten(), nn.Linear(inputs, 6), nn.Tanh(), nn.Linear(6, num_outputs))
