import json

import pytest

from psro_nfsp import InputError, evaluate, load_policy
from psro_nfsp.policies.files.storage import save_archive, save_json
from psro_nfsp.policies.networks.network import Network
from psro_nfsp.policies.policy import Policy
from psro_nfsp.policies.strategy import Mixture, Table
from tests.helpers import random_tables, read_json, tiny


@pytest.fixture
def saved(kuhn, tmp_path):
    policy = Policy(kuhn, [Table(table) for table in random_tables(kuhn, 0)])
    save_json(tmp_path / "policy.json", policy)
    save_archive(tmp_path / "policy.safetensors", policy)
    return tmp_path / "policy.json", evaluate(policy).nash_conv


@pytest.mark.parametrize(
    ("name", "kind"), [("nfsp", Network), ("psro", Mixture), ("psro-window", Mixture)]
)
def test_a_runs_networks_and_mixtures_match_its_table(undisturbed, name, kind):
    run = undisturbed(tiny(name))
    policy = load_policy(run / "policy.safetensors")
    assert all(isinstance(strategy, kind) for strategy in policy.strategies)
    assert evaluate(policy).nash_conv == pytest.approx(evaluate(run).nash_conv, abs=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_any_encoding_reads_the_same(saved, encoding):
    path, nash_conv = saved
    path.write_bytes(json.dumps(read_json(path), indent=1).replace("\n", "\r\n").encode(encoding))
    assert evaluate(path).nash_conv == pytest.approx(nash_conv, abs=1e-14)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda d: d.update(format=2), "format 2.*upgrade"),
        (lambda d: d.pop("game"), "not a policy file"),
        (lambda d: d.update(game="leduc_poker"), "does not fit leduc_poker"),
        (lambda d: d["players"].pop(), "each of 2 players"),
        (lambda d: d["players"][1].pop("2b"), "no probabilities for player 1's .* '2b'"),
        (lambda d: d["players"][0].update({"0": {"0": 0.5}}), "sum to 0.5"),
        (lambda d: d["players"][0].update({"0": {"7": 1}}), "action 7 is not legal"),
        (lambda d: d["players"][0].update({"0": {"0": -1, "1": 2}}), "-1 is not a probability"),
        (lambda d: d["players"][0].update({"0": {"0": float("nan")}}), "nan is not a probability"),
        (lambda d: d["players"][0].update({"0": {"0": "n/a"}}), "'n/a' is not a probability"),
    ],
)
def test_a_wrong_table_is_refused(saved, edit, message):
    path, _ = saved
    edit(document := read_json(path))
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        load_policy(path)


@pytest.mark.parametrize("name", ["policy.json", "policy.safetensors"])
@pytest.mark.parametrize("kept", [0, 0.5, 0.99])
def test_a_truncated_file_is_refused(saved, name, kept):
    path = saved[0].with_name(name)
    data = path.read_bytes()
    path.write_bytes(data[: int(kept * len(data))])
    with pytest.raises(InputError, match=r"cut short|damaged"):
        load_policy(path)


def test_other_mistakes(saved, tmp_path):
    with pytest.raises(InputError, match="differs in its information states"):
        load_policy(tmp_path / "policy.safetensors", "leduc_poker")
    with pytest.raises(InputError, match="needs a game"):
        load_policy("uniform")
    with pytest.raises(InputError, match="No such file"):
        load_policy(tmp_path / "nothing.json")
    saved[0].write_text('{"format": 1, "format": 1}')
    with pytest.raises(InputError, match="repeats the key 'format'"):
        load_policy(tmp_path)
