"""A torch module as an ONNX model, by torch's own exporter."""

import copy
import functools
import warnings

import onnx
import torch
from torch import Tensor, nn

from psro_nfsp.common.activity import without_logs
from psro_nfsp.common.errors import InputError, needing_extra
from psro_nfsp.games.errors import describe_error
from psro_nfsp.policies.modules.network import TorchNetwork
from psro_nfsp.policies.modules.tensors import all_tensors

_OPSET = 18  # the oldest that the exporter writes


class _WithWeightsAsInputs(nn.Module):
    """An export takes seconds, so one has to serve all the members of a population."""

    def __init__(self, network: TorchNetwork) -> None:
        super().__init__()
        # Tracing can leave placeholders in a module, so it gets a copy. That is kept out of the
        # submodules, whose own weights would be exported.
        module = copy.deepcopy(network.module)
        self.call_with = functools.partial(torch.func.functional_call, module)
        self.input_shape = network.architecture.input_shape
        self.names = [name for name, _ in (*module.named_parameters(), *module.named_buffers())]

    def forward(self, inputs: Tensor, *tensors: Tensor) -> Tensor:
        shaped = inputs.reshape(-1, *self.input_shape)
        by_name = dict(zip(self.names, tensors, strict=True))
        return self.call_with(by_name, (shaped,))


def export_module(network: TorchNetwork) -> onnx.ModelProto:
    """A model from the flat inputs and the network's arrays to the outputs of all heads."""
    with needing_extra("onnx", "exporting this network"):
        import onnxscript  # noqa: F401  (torch's exporter needs it)

    name = network.architecture.module_class.name
    tensors = [tensor.detach().clone() for tensor in all_tensors(network.module)]
    example = torch.zeros(3, network.num_inputs)
    any_batch_size = torch.export.ShapesCollection()
    any_batch_size[example] = {0: torch.export.Dim.DYNAMIC}
    try:
        # The exporter warns of its own deprecations, and of packages that it does not need here.
        with without_logs(), warnings.catch_warnings(action="ignore"):
            module = _WithWeightsAsInputs(network).eval()
            arguments = example, *tensors
            shapes = any_batch_size.dynamic_shapes(module, arguments)
            program = torch.export.export(module, arguments, dynamic_shapes=shapes)
            exported = torch.onnx.export(program, opset_version=_OPSET, verbose=False)
    except Exception as error:
        reason = describe_error(error.__cause__ or error)[:300]
        raise InputError(f"torch cannot export {name} to ONNX: {reason}") from error
    assert exported is not None
    return exported.model_proto
