"""Moving a module's numbers to NumPy and back."""

import torch
from torch import Tensor, nn

from psro_nfsp.common.arrays import Floats
from psro_nfsp.common.errors import InputError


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
