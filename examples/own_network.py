"""Train with a network of your own.

Any torch module will do, if it is built as `Class(input_shape, num_outputs)`. On the command line,
this one is `--network examples/own_network.py:GatedNetwork`.
"""

import math

from torch import Tensor, nn

import psro_nfsp


class GatedNetwork(nn.Module):
    def __init__(self, input_shape: tuple[int, ...], num_outputs: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            nn.Flatten(),
            nn.Linear(math.prod(input_shape), 128),
            nn.GLU(),
            nn.LayerNorm(64),
            nn.Linear(64, num_outputs),
        )

    def forward(self, inputs: Tensor) -> Tensor:
        return self.layers(inputs)


# Every worker runs this file to find the class, so the training has to stand under this guard.
if __name__ == "__main__":
    result = psro_nfsp.train(
        game="kuhn_poker", network=f"{__file__}:GatedNetwork", episodes=200_000, workers=0
    )
    print(f"exploitability: {result.exploitability:.4f}")
