"""An ONNX graph that is built one operator at a time, much as one writes NumPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from onnx import ModelProto, NodeProto, TensorProto, ValueInfoProto, compose, helper, numpy_helper

from psro_nfsp.common.errors import InputError

FLOAT = TensorProto.FLOAT
DOUBLE = TensorProto.DOUBLE
BOOL = TensorProto.BOOL
INT64 = TensorProto.INT64

MAX_BYTES = 1_500_000_000  # of all constants together; a protobuf holds 2 GB
_OPSET = 17
_IR_VERSION = 8

Tensor = str  # the name of a value in the graph
Operand = Tensor | NDArray[np.generic] | float  # an array or a float becomes a constant


class Graph:
    """A graph under construction. Results and constants are numbered in the order of creation."""

    def __init__(self) -> None:
        self._inputs: list[ValueInfoProto] = []
        self._outputs: list[ValueInfoProto] = []
        self._nodes: list[NodeProto] = []
        self._constants: list[TensorProto] = []
        self._constant_bytes = 0
        self._opset = _OPSET

    def add_input(self, name: str, element_type: int, width: int) -> Tensor:
        """Declare an input with shape [batch, width]."""
        self._inputs.append(helper.make_tensor_value_info(name, element_type, ["batch", width]))
        return name

    def add_output(self, name: str, value: Operand, shape: list[int | str]) -> None:
        """Declare `value` a float output. A string in `shape` stands for a size that may vary."""
        self._nodes.append(helper.make_node("Identity", [self._as_tensor(value)], [name]))
        self._outputs.append(helper.make_tensor_value_info(name, FLOAT, shape))

    def apply(self, operator: str, *operands: Operand, **attributes: Any) -> Tensor:
        """Add a node for an ONNX operator, and return its result."""
        inputs = [self._as_tensor(operand) for operand in operands]
        result = f"t{len(self._nodes)}"
        self._nodes.append(helper.make_node(operator, inputs, [result], **attributes))
        return result

    def call(self, model: ModelProto, *operands: Operand) -> Tensor:
        """Add a copy of another model's nodes, with these as its inputs, and return its output."""
        copy = compose.add_prefix_graph(model.graph, f"m{len(self._nodes)}/")
        for declared, operand in zip(copy.input, operands, strict=True):
            source = self._as_tensor(operand)
            self._nodes.append(helper.make_node("Identity", [source], [declared.name]))
        for node in copy.node:
            del node.metadata_props[:]  # stack traces, with the paths of this machine's files
            self._nodes.append(node)
        self._constants += copy.initializer
        self._opset = max(self._opset, *(opset.version for opset in model.opset_import))
        return str(copy.output[0].name)

    def serialize(self, metadata: dict[str, str]) -> bytes:
        """Return the contents of an .onnx file."""
        graph = helper.make_graph(
            self._nodes, "policy", self._inputs, self._outputs, self._constants
        )
        model = helper.make_model(
            graph,
            producer_name="psro-nfsp",
            opset_imports=[helper.make_opsetid("", self._opset)],
            ir_version=_IR_VERSION,
        )
        helper.set_model_props(model, metadata)
        return bytes(model.SerializeToString())

    def _as_tensor(self, operand: Operand) -> Tensor:
        """Return the operand's name, after storing it as a constant if it is not in the graph."""
        if isinstance(operand, str):
            return operand
        array = np.asarray(operand, np.float32 if isinstance(operand, float) else None)
        if self._constant_bytes + array.nbytes > MAX_BYTES:
            raise InputError(f"as an ONNX model, the policy would exceed {MAX_BYTES:,} bytes")
        self._constant_bytes += array.nbytes
        name = f"c{len(self._constants)}"
        self._constants.append(numpy_helper.from_array(array, name))
        return name
