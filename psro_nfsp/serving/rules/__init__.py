"""The rules that we ship. Each file is also an example of a user's own."""

Answer = tuple[float, dict[int, float], str] | None  # weight, distribution, rationale
