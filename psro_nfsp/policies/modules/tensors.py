"""Moving a module's numbers to NumPy and back."""

import psutil
import torch
from torch import Tensor, nn

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError

_BYTES_IN_TRAINING = 24  # for a weight, its gradient, two moments, a running mean and a snapshot


def refuse_if_too_large(name: str, num_parameters: int) -> None:
    needed, installed = _BYTES_IN_TRAINING * num_parameters, psutil.virtual_memory().total
    if needed > installed:
        raise InputError(
            f"{name} has {num_parameters:,} weights, which need about {needed / 1e9:,.0f} GB to "
            f"train, and this machine has {installed / 1e9:.0f} GB"
        )


def to_array(tensor: Tensor) -> Floats:
    return tensor.detach().cpu().numpy().copy()


def all_tensors(module: nn.Module) -> list[Tensor]:
    """Its parameters and then its buffers, which may hold such things as a random projection."""
    return [*module.parameters(), *module.buffers()]


def to_arrays(module: nn.Module) -> list[Floats]:
    """The module as checkpoints and policy files hold it."""
    return [to_array(tensor) for tensor in all_tensors(module)]


@torch.no_grad()
def load_arrays(module: nn.Module, arrays: list[Floats]) -> None:
    tensors = all_tensors(module)
    if [tuple(tensor.shape) for tensor in tensors] != [array.shape for array in arrays]:
        raise InputError("the stored weights do not fit the network: has its class been changed?")
    for tensor, array in zip(tensors, arrays, strict=True):
        tensor.copy_(torch.tensor(array))
