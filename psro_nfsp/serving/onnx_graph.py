"""An ONNX graph, built as one writes NumPy."""

from typing import Any

import numpy as np
from onnx import TensorProto, helper, numpy_helper

from psro_nfsp.common.errors import InputError

FLOAT, DOUBLE, BOOL = TensorProto.FLOAT, TensorProto.DOUBLE, TensorProto.BOOL
MAX_BYTES = 1_500_000_000  # a protobuf holds 2 GB
_OPSET, _IR_VERSION = 17, 8


class Graph:
    def __init__(self) -> None:
        self.inputs: list[Any] = []
        self.outputs: list[Any] = []
        self.nodes: list[Any] = []
        self.constants: list[Any] = []
        self.size = 0

    def input(self, name: str, kind: int, width: int) -> str:
        self.inputs.append(helper.make_tensor_value_info(name, kind, ["batch", width]))
        return name

    def output(self, name: str, value: Any, *shape: int | str) -> None:
        self.nodes.append(helper.make_node("Identity", [self._named(value)], [name]))
        self.outputs.append(helper.make_tensor_value_info(name, FLOAT, shape))

    def __call__(self, operator: str, *operands: Any, **attributes: Any) -> str:
        """Operands are the names of earlier results, arrays, or floats."""
        names, result = [self._named(operand) for operand in operands], f"t{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, names, [result], **attributes))
        return result

    def _named(self, value: Any) -> str:
        if isinstance(value, str):
            return value
        array = np.asarray(value, np.float32 if isinstance(value, float) else None)
        if (size := self.size + array.nbytes) > MAX_BYTES:
            raise InputError(f"as an ONNX model, the policy would exceed {MAX_BYTES:,} bytes")
        self.size = size
        self.constants.append(numpy_helper.from_array(array, f"c{len(self.constants)}"))
        return str(self.constants[-1].name)

    def serialized(self, metadata: dict[str, str]) -> bytes:
        graph = helper.make_graph(self.nodes, "policy", self.inputs, self.outputs, self.constants)
        opsets = [helper.make_opsetid("", _OPSET)]
        model = helper.make_model(
            graph, producer_name="psro-nfsp", opset_imports=opsets, ir_version=_IR_VERSION
        )
        helper.set_model_props(model, metadata)
        return bytes(model.SerializeToString())
