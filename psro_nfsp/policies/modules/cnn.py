"""The built-in network for boards."""

import math

from torch import Tensor, nn

from psro_nfsp.common.errors import InputError

_CHANNELS = 32
_DENSE_WIDTH = 128
_LEAK = 0.1


class BoardNetwork(nn.Module):
    """Two 3x3 convolutions that keep the board's size, and then two dense layers."""

    def __init__(self, input_shape: tuple[int, ...], num_outputs: int) -> None:
        super().__init__()
        if len(input_shape) < 2:
            raise InputError(
                "the cnn network needs a board, but this game's inputs are one row of "
                f"{input_shape[0]:,} numbers: use mlp, or a class of your own that reshapes them"
            )
        *planes, height, width = input_shape
        self.board_shape = math.prod(planes), height, width
        self.layers = nn.Sequential(
            nn.Conv2d(math.prod(planes), _CHANNELS, kernel_size=3, padding=1),
            nn.LeakyReLU(_LEAK),
            nn.Conv2d(_CHANNELS, _CHANNELS, kernel_size=3, padding=1),
            nn.LeakyReLU(_LEAK),
            nn.Flatten(),
            nn.Linear(_CHANNELS * height * width, _DENSE_WIDTH),
            nn.LeakyReLU(_LEAK),
            nn.Linear(_DENSE_WIDTH, num_outputs),
        )

    def forward(self, boards: Tensor) -> Tensor:
        return self.layers(boards.reshape(-1, *self.board_shape))
