"""The page of TensorBoard's tab "Custom Scalars", which shows a run's health at a glance."""

from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.plugins.custom_scalar import layout_pb2, metadata
from tensorboard.util.tensor_util import make_tensor_proto

# By heading and title, the tags that a chart shows.
_CHARTS = {
    "Is it getting stronger?": {
        "Exploitability, or its lower bound": r"(approximate_)?exploitability/by_episodes",
        "Return against snapshots and opponents": r"versus/.*",
        "Minutes left": r"progress/minutes_left",
    },
    "How does it play?": {
        "Entropy, and that of uniform play": r"policy/entropy.*",
        "Distance from the first and the previous policy": r"policy/(movement|distance.*)",
        "Action frequencies": r"actions/\d+",
        "Decisions in an episode": r"policy/episode_length",
    },
    "Are the learners well?": {
        "Losses": r"loss/.*",
        "Gradient norms": r"gradient/.*",
        "The critic's explained variance": r"actor_critic/explained_variance",
        "Decisions per second": r"progress/decisions_per_second",
    },
}


def dashboard() -> "Summary.Value":
    categories = [
        layout_pb2.Category(
            title=heading,
            chart=[
                layout_pb2.Chart(title=title, multiline={"tag": [f"^{pattern}$"]})
                for title, pattern in charts.items()
            ],
        )
        for heading, charts in _CHARTS.items()
    ]
    return Summary.Value(
        tag=metadata.CONFIG_SUMMARY_TAG,
        metadata=metadata.create_summary_metadata(),
        tensor=make_tensor_proto(layout_pb2.Layout(category=categories).SerializeToString()),
    )
