import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psro_nfsp import InputError, evaluate, load_game, load_policy, train
from psro_nfsp.games.compiled.cache import load_compiled
from psro_nfsp.games.sources.gambit import efg
from tests.helpers import metrics, read_json

EFG, NFG = 'EFG 2 R "" { "A" "B" }\n', 'NFG 1 R "" { "A" "B" }\n'
PENNIES = EFG + (
    'p "" 1 1 "" { "" "" } 0\n'
    'p "" 2 1 "" { "" "" } 0\nt "" 1 "" { 1, -1 }\nt "" 2 "" { -1, 1 }\n'
    'p "" 2 1 0\nt "" 2\nt "" 1\n'
)
# One-card bluff, with an ante paid at the root. Its payoffs sum to 2000.
BLUFF = EFG + (
    '"A comment, with \\"quotes\\" and { braces"\n'
    'c "" 1 "" { "low" 1/2 "high" .5 } 9 "ante" { 1000 1000 }\n'
    'p "" 1 1 "carte basse é" { "say \\"check\\"" "bet" } 0\nt "" 1 "" { -1 1 }\n'
    'p "" 2 1 "" { "fold" "call" } 0\nt "" 2 "" { 1 -1 }\nt "" 3 "" { -2 2 }\n'
    'p "" 1 2 "" { "check" "bet" } 0\nt "" 2\np "" 2 1 0\nt "" 2\nt "" 4 "" { 4/2 -2e0 }\n'
)


@pytest.fixture(scope="module")
def save(tmp_path_factory):
    def save(text, encoding="utf-8"):
        suffix = "nfg" if text.startswith("NFG") else "efg"
        path = tmp_path_factory.getbasetemp() / f"a game (1).{suffix}"
        path.write_bytes(text.encode(encoding))
        return str(path)

    return save


@pytest.mark.parametrize("stake", ["1", "1" + "0" * 30])
def test_unlabelled_matching_pennies_is_worth_nothing(save, stake, tmp_path):
    game = save(PENNIES.replace("1,", f"{stake},").replace("1 }", f"{stake} }}"))
    assert load_compiled(game).returns[0].tolist() == [s * float(stake) for s in (1, -1, -1, 1)]
    found = evaluate("uniform", game)
    assert (found.values, found.nash_conv) == ([0, 0], 0)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "latin-1"])
def test_any_encoding_reads_the_same(save, encoding):
    clean = load_compiled(save(BLUFF))
    assert clean.trees[0].infostates == ["1 carte basse é", "2"]
    assert clean.trees[0].action_names[1] == 'say "check"'
    assert clean.returns[0].tolist() == [999, 1001, 998, 1001, 1001, 1002]
    assert (
        load_compiled(save(BLUFF.replace("\n", "\r\n"), encoding)).fingerprint == clean.fingerprint
    )


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["nfsp", "psro"])
def test_a_constant_sum_file_is_solved_through_ray(save, algorithm, own_ray, tmp_path):
    result = train(algorithm=algorithm, game=save(BLUFF), episodes=2e5, out=tmp_path)
    assert result.exploitability <= 0.01
    assert result.values[0] == pytest.approx(1000 + 1 / 3, abs=0.02)
    assert "RolloutWorker" in {actor["role"] for actor in read_json(tmp_path / "actors.json")}


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["nfsp", "psro"])
def test_one_ruinous_action_does_not_drown_the_others(save, algorithm, tmp_path):
    game = save(NFG + "{ 3 2 }  2 -2  -1 1  -1000 1000   -1 1  1 -1  -1000 1000")
    train(algorithm=algorithm, game=game, workers=0, out=tmp_path)
    assert min(float(row["exploitability"]) for row in metrics(tmp_path)) <= 0.02
    # NFSP still circles the equilibrium at the end, but closely.
    first, second = (list(rows["1"].values()) for rows in load_policy(tmp_path).to_dict())
    assert first[:2] + second == pytest.approx([0.4, 0.6, 0.4, 0.6], abs=0.02)
    assert first[2] < 1e-4


def quoted(rng):
    text = "".join(rng.choices('ap"\\{}, \n1é', k=rng.randrange(4)))
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def random_efg(rng):
    """A random file, and the (chance probability, payoffs) of its terminal histories in order."""
    words, outcomes, infosets, terminals = [EFG], {0: (0, 0)}, {}, []

    def outcome():
        number = rng.randrange(6)
        words.append(number)
        if number not in outcomes or (number and rng.random() < 0.5):
            fresh = [Fraction(rng.randint(-9, 9), rng.randint(1, 4)) for _ in "AB"]
            a, b = outcomes.setdefault(number, fresh)
            words.extend([quoted(rng), "{", a, rng.choice(["", ","]), b, "}"])
        return np.array(outcomes[number])

    def node(depth, chance, payoffs, recall):
        kind = rng.choice("cppt" if depth < 4 else "t")
        words.extend([kind, quoted(rng)])
        if kind == "t":
            terminals.append((chance, *(payoffs + outcome())))
            return
        player = rng.choice([1, 2]) if kind == "p" else 0
        key = player, recall[player], rng.randrange(2)
        is_new = key not in infosets
        fresh = len(infosets) + 1, [rng.randint(1, 3) for _ in range(rng.randint(1, 3))]
        number, weights = infosets.setdefault(key, fresh)
        shares = [Fraction(weight, sum(weights)) if kind == "c" else 1 for weight in weights]
        words.extend([player or "", number])
        if is_new or rng.random() < 0.5:
            actions = [f"{quoted(rng)} {'' if player else share}" for share in shares]
            words.extend([quoted(rng), "{", *actions, "}"])
        payoffs = payoffs + outcome()
        for action, share in enumerate(shares):
            node(depth + 1, chance * share, payoffs, recall | {player: (number, action)})

    node(0, 1, np.array([0, 0]), dict.fromkeys(range(3)))
    return "".join(str(word) + rng.choice(" \n\t") for word in words), np.array(terminals, float)


@given(st.integers())
def test_random_trees_are_read_as_written(save, seed):
    text, terminals = random_efg(random.Random(seed))
    game = load_compiled(save(text))
    assert pytest.approx(terminals) == np.vstack([game.chance, game.returns]).T


@given(st.integers())
def test_a_damaged_file_loads_or_is_refused_with_a_line(save, seed):
    rng = random.Random(seed)
    text = rng.choice([BLUFF, NFG + '{ { "a" } 2 } { { "" 1 2 } } 1 0'])
    cut = rng.randrange(len(text))
    damaged = (
        text[:cut] + rng.choice(['"', "{", "}", "7", "/", " ", ""]) + text[cut + rng.randrange(9) :]
    )
    try:
        assert load_game(save(damaged)).num_players() >= 1
    except InputError as error:
        assert ", line " in str(error)


@given(st.lists(st.integers(1, 3), min_size=1, max_size=3), st.booleans(), st.booleans())
def test_both_strategic_forms(save, counts, by_name, by_outcome):
    players = len(counts)
    table = np.arange(np.prod(counts) * players).reshape(*counts, players)
    profiles = [p[::-1] for p in itertools.product(*map(range, reversed(counts)))]
    entries = [", ".join(map(str, table[profile])) for profile in profiles]
    strategies = ["{" + '"s" ' * count + "}" if by_name else str(count) for count in counts]
    body = " ".join(entries)
    if by_outcome:
        listed = "".join(f'{{ "" {entry} }}' for entry in reversed(entries))
        body = f'"" {{ {listed} }} ' + " ".join(map(str, range(len(entries), 0, -1)))
    names = '"p" ' * players
    game = load_compiled(save(f'NFG 1 D "" {{ {names} }} {{ {" ".join(strategies)} }} {body}'))
    assert game.returns.T.tolist() == table.reshape(-1, players).tolist()
    assert game.num_infostates == players


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: expected EFG or NFG"),
        (PENNIES[:-7], "line 7: expected a node .* the end of the file"),
        (PENNIES + 't "" 1', "line 9: expected the end of the file"),
        (PENNIES.replace("2 1 0", "2 5 0"), "line 6: information set 5 is used before"),
        (PENNIES.replace("2 1 0", '2 1 "" { "" } 0'), "line 6: .* had 2 actions"),
        (PENNIES.replace("2 1 0", "3 1 0"), "line 6: there is no player 3"),
        (PENNIES.replace('t "" 2\n', 't "" 8\n'), "line 7: outcome 8 is used before"),
        (PENNIES.replace('t "" 2\n', 't "" 2 "" { 5 5 }\n'), "line 7: .* other payoffs"),
        (PENNIES.replace("{ 1, -1 }", "{ 1,5 -1,5 }"), "line 4: 4 payoffs for 2 players"),
        (PENNIES.replace("{ 1, -1 }", "{ 1/0 1 }"), "line 4: expected a payoff"),
        (PENNIES.replace("{ 1, -1 }", "{ nan 1 }"), "line 4: expected a payoff"),
        (PENNIES.replace("{ 1, -1 }", "{ 1e999999999 1 }"), "line 4: .* past the limit"),
        (BLUFF.replace(".5", ".4"), "line 3: the probabilities sum to 0.9"),
        (EFG + 't "unclosed', "line 2: .* never closed"),
        (NFG + "{ 2 2 }\n1 2 3", "line 3: expected a payoff"),
        (NFG + "{ 1 1 } { } 1", "no outcome 1"),
        (NFG + "{ 100000 100000 }", "limit of 1,000,000 nodes"),
        (EFG + 'p "" 1 1 "" { "" } 0\n' * 5000, "line 2003: .* limit of 2,000 moves"),
    ],
    ids=range(18),
)
def test_errors_give_the_line(save, text, message):
    with pytest.raises(InputError, match=message):
        load_game(save(text))


def test_a_tree_at_the_limit_on_depth_needs_no_recursion(save):
    chain = "".join(f'p "" 1 {k} "" {{ "" }} 0\n' for k in range(2000))
    assert evaluate("uniform", save(EFG + chain + 't "" 1 "" { 3 4 }')).values == [3, 4]


def test_too_many_nodes_are_refused_before_parsing(save, monkeypatch):
    monkeypatch.setattr(efg, "MAX_NODES", 6)
    with pytest.raises(InputError, match=r"line 1: .* limit of 6 nodes"):
        load_game(save(PENNIES))
