"""The rule sets that we ship. Each file is also an example of how to write your own."""

# A rule returns (weight, distribution over action ids, rationale), or None if it has no opinion.
Answer = tuple[float, dict[int, float], str] | None
