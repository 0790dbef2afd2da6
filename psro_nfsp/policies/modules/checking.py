"""Trying a network's class before a run starts, so that its faults get one clear message."""

import contextlib
import copy
import logging

import torch
from torch import Tensor, nn

from psro_nfsp.common.errors import InputError
from psro_nfsp.games.errors import game_errors
from psro_nfsp.policies.modules.network import Architecture
from psro_nfsp.policies.modules.tensors import (
    all_tensors,
    load_arrays,
    refuse_if_too_large,
    to_arrays,
)

logger = logging.getLogger(__name__)

_ROWS = 5
_NUDGE = 0.02
_LOUD_TRIALS = 8
_LAYERS_WITH_A_TRAINING_MODE = nn.modules.batchnorm._BatchNorm, nn.modules.dropout._DropoutNd


def check_architecture(architecture: Architecture, num_actions: int) -> None:
    name = architecture.module_class.name
    refuse_if_too_large(name, _count_parameters(architecture, num_actions))
    module = architecture.build(num_actions, seed=0)
    if any(tensor.dtype == torch.bfloat16 for tensor in all_tensors(module)):
        raise InputError(f"{name} has weights in bfloat16, which cannot be stored: use float32")
    if not any(parameter.requires_grad for parameter in module.parameters()):
        raise InputError(f"{name} has no parameters to train")
    if any(nn.parameter.is_lazy(parameter) for parameter in module.parameters()):
        raise InputError(f"{name} has lazy layers: call it once at the end of its __init__")

    generator = torch.Generator().manual_seed(0)
    inputs = torch.randint(2, (_ROWS, *architecture.input_shape), generator=generator).float()
    outputs = _outputs(name, module, inputs, num_actions)
    with game_errors(f"cannot train {name}"):
        outputs.sum().backward()
        copy.deepcopy(module)

    # Workers and resumed runs build the module anew, and then load its parameters and buffers.
    rebuilt = architecture.build(num_actions, seed=1)
    load_arrays(rebuilt, to_arrays(module))
    if not _are_close(outputs, _outputs(name, rebuilt, inputs, num_actions)):
        raise InputError(
            f"two copies of {name} with the same parameters give different outputs: draw no "
            "random numbers in forward, and keep random constants with register_buffer"
        )

    # A layer that starts at 0 would hide what the module does once it has learned.
    with torch.no_grad():
        for parameter in filter(torch.is_floating_point, module.parameters()):
            parameter.add_(_NUDGE * torch.randn(parameter.shape, generator=generator))
    outputs = _outputs(name, module, inputs, num_actions)
    if not _are_close(outputs[-1:], _outputs(name, module, inputs[-1:], num_actions)):
        raise InputError(
            f"the outputs of {name} for one input depend on the other inputs in the batch, "
            "or on earlier calls"
        )

    if _returns_probabilities(module, inputs):
        logger.warning(
            "%s seems to return probabilities, with which it will learn badly: its outputs are "
            "taken for logits or values, so leave out its last softmax or sigmoid",
            name,
        )
    if any(isinstance(layer, _LAYERS_WITH_A_TRAINING_MODE) for layer in module.modules()):
        logger.warning(
            "%s stays in evaluation mode, so dropout is off and batch normalisation keeps its "
            "first statistics; layer normalisation works as usual",
            name,
        )


def _count_parameters(architecture: Architecture, num_actions: int) -> int:
    """Without making them. It is 0 for a module that cannot be built in that way."""
    with contextlib.suppress(Exception), torch.device("meta"):
        return sum(each.numel() for each in architecture.build(num_actions, seed=0).parameters())
    return 0


def _returns_probabilities(module: nn.Module, inputs: Tensor) -> bool:
    """With weights this large, a plain last layer would leave the range from 0 to 1."""
    loud = copy.deepcopy(module).requires_grad_(False)
    generator = torch.Generator().manual_seed(0)
    outputs = []
    with contextlib.suppress(Exception):
        for _ in range(_LOUD_TRIALS):
            for parameter in loud.parameters():
                parameter.normal_(generator=generator)
            outputs.append(loud(inputs.clone()))
    return bool(outputs) and all(each.min() >= 0 and each.max() <= 1 for each in outputs)


def _outputs(name: str, module: nn.Module, inputs: Tensor, num_outputs: int) -> Tensor:
    with game_errors(f"{name} fails on a batch of shape {list(inputs.shape)}"):
        outputs = module(inputs.clone())
    expected = [len(inputs), num_outputs]
    if not isinstance(outputs, Tensor):
        kind = type(outputs).__name__
        raise InputError(f"{name} should return a tensor of shape {expected}, not a {kind}")
    if list(outputs.shape) != expected:
        raise InputError(f"{name} should return the shape {expected}, not {list(outputs.shape)}")
    if not outputs.isfinite().all():
        raise InputError(f"{name} returns NaN or infinite outputs before any training")
    return outputs


def _are_close(first: Tensor, second: Tensor) -> bool:
    return torch.allclose(first, second, rtol=1e-3, atol=1e-4)
