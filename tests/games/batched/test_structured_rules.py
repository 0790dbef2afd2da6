"""Our own batched rules play the very games that OpenSpiel does."""

import numpy as np
import pyspiel
import pytest

from psro_nfsp.games.batched.comparison import first_difference
from psro_nfsp.games.factory import fastest_form
from psro_nfsp.games.families import own_parts
from psro_nfsp.games.infostate_reader import infostate_reader
from psro_nfsp.games.own_parts import OwnParts
from psro_nfsp.games.simulation import TERMINAL
from psro_nfsp.policies.behaviour import BehaviourPolicy
from psro_nfsp.simulation.batched_rollouts import sample_actions, turns
from tests.helpers import policy_bytes, random_network, stepped, tiny, uncompiled

BOARDS = (2, 2), (2, 3), (3, 2), (2, 4), (4, 2), (3, 3)
DICE = (1, 2), (1, 6), (2, 3), (2, 6), (3, 4), (5, 6)
STRUCTURED = [
    "phantom_ttt",
    "phantom_ttt(gameversion=abrupt)",
    *(
        f"dark_hex(num_rows={rows},num_cols={columns},gameversion={version})"
        for rows, columns in BOARDS
        for version in ("cdh", "adh")
    ),
    *(
        f"liars_dice(numdice={dice},dice_sides={sides},bidding_rule={rule})"
        for dice, sides in DICE
        for rule in ("reset-face", "reset-quantity")
    ),
]
ONE_OF_EACH_FAMILY = ["phantom_ttt", "dark_hex(gameversion=adh)", "liars_dice(numdice=2)"]


def batched(live):
    game = fastest_form(live)
    assert game.simulator.kind == "batched"
    return game


def difference(rules_of, played):
    rules = own_parts(rules_of, pyspiel.load_game(rules_of)).make_rules()
    game = pyspiel.load_game(played)
    return first_difference(rules, game, infostate_reader(played, game), episodes=300)


@pytest.mark.parametrize("name", STRUCTURED)
def test_the_rules_agree_with_openspiel_move_for_move(name):
    assert difference(name, name) is None


@pytest.mark.parametrize(
    ("rules_of", "played"),
    [
        ("phantom_ttt", "phantom_ttt(gameversion=abrupt)"),
        ("dark_hex(num_rows=2,num_cols=3)", "dark_hex(num_rows=3,num_cols=2)"),
        ("liars_dice", "liars_dice(bidding_rule=reset-quantity)"),
    ],
)
def test_the_comparison_tells_close_variants_apart(rules_of, played):
    assert difference(rules_of, played) is not None


@pytest.mark.parametrize(
    "name",
    [
        "phantom_ttt(obstype=reveal-numturns)",
        "dark_hex(obstype=reveal-numturns)",
        "dark_hex(board_size=4)",
        "dark_hex_ir",
        "liars_dice(numdice=6)",
        "liars_dice_ir",
    ],
)
def test_other_variants_are_not_given_these_rules(name):
    assert own_parts(name, pyspiel.load_game(name)) == OwnParts()


@pytest.mark.parametrize("name", ONE_OF_EACH_FAMILY)
def test_a_seed_gives_the_batch_of_the_live_game(name):
    live = uncompiled(name)
    members = [random_network(live, 0), random_network(live, 1, greedy=True)]
    behaviours = [BehaviourPolicy(members, np.array([0.3, 0.7]), epsilon=0.2)] * 2
    batches = stepped(batched(live), behaviours, 1200), stepped(live, behaviours, 1200)
    for batched_batch, live_batch in zip(*batches, strict=True):
        np.testing.assert_equal(vars(batched_batch), vars(live_batch))


@pytest.mark.parametrize("name", [*ONE_OF_EACH_FAMILY, "liars_dice(numdice=5)"])
def test_strings_are_those_of_the_live_game(name):
    """Low bids make Liar's Dice long, so that the room for its histories has to grow."""

    def strings(game):
        seen = []
        odds = 0.3 ** np.arange(game.num_actions)
        with game.start_episodes(20) as simulator:
            for player, episodes, draws in turns(game, simulator, np.random.default_rng(0)):
                observations = simulator.observe(episodes, player)
                names = observations.action_names(observations.rows[0])
                seen.append((observations.keys(), names, observations.moves.tolist()))
                actions = sample_actions(observations.legal * odds, draws)
                simulator.apply_actions(episodes, player, actions)
            assert set(simulator.current_players(np.arange(20))) == {TERMINAL}
        return seen

    live = uncompiled(name)
    assert strings(batched(live)) == strings(live)


@pytest.mark.parametrize("algorithm", ["deep-cfr", "es-mccfr-live"])
@pytest.mark.parametrize("game", ["liars_dice(dice_sides=3)", "dark_hex(board_size=2)"])
def test_traversals_give_the_policy_of_the_live_game(undisturbed, algorithm, game):
    batched, live = (
        undisturbed(tiny(algorithm, game=game, simulator=simulator, iterations=2))
        for simulator in ("batched", "live")
    )
    assert policy_bytes(batched) == policy_bytes(live)
