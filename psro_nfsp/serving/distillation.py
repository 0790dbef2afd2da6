"""Distilling a policy, such as a mixture of networks, into one network for each player."""

import os

from psro_nfsp.common.activity import activity
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.common.settings import Count, Natural, read_number
from psro_nfsp.games.objects import GameLike
from psro_nfsp.learning.averages.imitation import MAX_ROUNDS, imitate
from psro_nfsp.policies.files.storage import (
    new_archive_path,
    open_policy,
    optional_name,
    save_new_archive,
)
from psro_nfsp.policies.networks.network import ActionRule, Network
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import as_mixture

DEFAULT_EPISODES = 500_000  # for each player, in a game whose episodes are short


@activity("Distilling the policy")
def distil(
    policy: object,
    game: GameLike | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    episodes: float | str | None = None,
    seed: float | str = 0,
    network: str | None = None,
) -> Policy:
    """Train one network for each player to play as `policy` does, and save it to `out` if given.

    Each network learns from `episodes` of the policy's play. The result is only an approximation,
    so it should be evaluated again.
    """
    count = read_number("episodes", episodes, Count | None)
    run_seed = derive_seed(read_number("seed", seed, Natural))
    path = None if out is None else new_archive_path(out)
    teacher = open_policy(policy, optional_name(game), whole=True, network=network)

    count = count or DEFAULT_EPISODES * teacher.game.episodes_per_task // 1_000
    rounds = min(MAX_ROUNDS, count)
    networks = []
    for player in range(teacher.game.num_players):
        start = _heaviest_softmax_network(teacher, player)
        player_seed = derive_seed(run_seed, player)
        imitation = imitate(
            teacher, [player], player_seed, episodes=count, rounds=rounds, start=start
        )
        networks += imitation.networks
    distilled = Policy(teacher.game, list(networks))
    if path:
        save_new_archive(path, distilled)
    return distilled


def _heaviest_softmax_network(policy: Policy, player: int) -> Network | None:
    """The member that is likeliest to be near the answer already."""
    mixture = as_mixture(policy.strategies[player])
    member = mixture.members[int(mixture.weights.argmax())]
    if not isinstance(member, Network) or member.rule != ActionRule.SOFTMAX:
        return None
    if member.one_hot or (isinstance(member, Perceptron) and not member.hidden):
        return None
    return member
