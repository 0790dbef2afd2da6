"""Writing a policy as an ONNX model."""
