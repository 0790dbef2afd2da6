"""The parts that several algorithms share: networks, memories, responses and averages."""
