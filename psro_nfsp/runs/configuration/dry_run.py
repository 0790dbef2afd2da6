"""What `train --dry-run` prints: a config file, with the reason for each value as a comment."""

import yaml

from psro_nfsp.algorithms.registry import recipes_file
from psro_nfsp.runs.configuration.resolution import Resolution

_MAX_ALIGNED_WIDTH = 48


def explain_resolution(resolution: Resolution) -> str:
    config = resolution.config
    recipe = config.settings.recipe
    names = ", ".join(each.name for each in config.settings.recipes)
    lines = [
        f"# {config.algorithm}: {config.settings.describe()}",
        f"# The recipe is `{recipe.name}`, because {resolution.why_this_recipe}.",
        f"# {recipes_file(config.algorithm)} has the recipes: {names}.",
        "# Their values, and the keys' own defaults, were found by tuning on a few games.",
        f"# This game counts as {resolution.game_size}.",
    ]
    settings = {key: _line(key, value) for key, value in config.keys_in_effect().items()}
    width = min(max(map(len, settings.values())), _MAX_ALIGNED_WIDTH)
    lines += [f"{line:{width}}  # {resolution.reasons[key]}" for key, line in settings.items()]
    return "\n".join(lines)


def _line(key: str, value: object) -> str:
    in_brackets = yaml.safe_dump([value], default_flow_style=True, allow_unicode=True, width=10**6)
    return f"{key}: {in_brackets.strip()[1:-1]}"
