import json

import numpy as np
import onnxruntime
import pytest
import torch
from open_spiel.python.algorithms import exploitability

from psro_nfsp import InputError, evaluate, load_game, load_policy, train
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import LEAK
from psro_nfsp.serving.export import export
from tests.games.examples import write_game
from tests.helpers import as_if_large, cli, large, read_json, tiny


def whole(run):
    return load_policy(run / "policy.safetensors")


def run_onnx(policy, path, features, legal):
    if not path.exists():
        export(policy, "onnx", path)
    session = onnxruntime.InferenceSession(path)
    outputs = session.run(None, {"features": features.astype(np.float32), "legal": legal})
    return dict(zip((output.name for output in session.get_outputs()), outputs, strict=True))


def by_torch(network, features, legal):
    x = torch.tensor(features, dtype=torch.float32)
    x = torch.where(x.abs() > 1, x.sign() * (1 + x.abs().log()), x)
    for layer, (weight, bias) in enumerate(zip(network.weights, network.biases, strict=True)):
        x = torch.nn.functional.leaky_relu(x, LEAK) if layer else x
        x = x @ torch.tensor(weight) + torch.tensor(bias)
    x = x.masked_fill(~torch.tensor(legal), -torch.inf)
    best = torch.nn.functional.one_hot(x.argmax(1), x.shape[1]).float()
    if network.rule == ActionRule.REGRET_MATCHING:
        x = torch.where((x > 0).any(1, keepdim=True), x.relu(), best)
        return (x / x.sum(1, keepdim=True)).numpy()
    return (best if network.rule == ActionRule.GREEDY else x.softmax(1)).numpy()


def random_rows(game, count):
    rng = np.random.default_rng(count)
    legal = rng.random((count, game.num_actions)) < 0.6
    legal[:, 1] = True
    return rng.normal(0, 2, (count, game.num_inputs)), legal


@pytest.mark.parametrize("name", ["nfsp", "deep-cfr", "armac"])
def test_onnx_matches_torch_at_any_batch_size(undisturbed, name, tmp_path):
    policy = whole(undisturbed(tiny(name)))
    networks = {f"probabilities_{p}": own for p, own in enumerate(policy.strategies)}
    for p, heads in enumerate(policy.training.heads or []):
        networks |= {f"actor_{p}": heads.actor, f"regret_{p}": heads.regret}
    assert len(networks) == (6 if name == "armac" else 2)
    for count in 1, 300:
        rows = random_rows(policy.game, count)
        found = run_onnx(policy, tmp_path / "p.onnx", *rows)
        assert found.keys() == networks.keys()
        for output, network in networks.items():
            assert found[output] == pytest.approx(by_torch(network, *rows), abs=1e-5)


def test_a_large_games_mixture_is_its_members_and_weights(undisturbed, tmp_path):
    policy = load_policy(undisturbed(large("psro-live")))
    found = run_onnx(policy, tmp_path / "p.onnx", *(rows := random_rows(policy.game, 50)))
    for p, mixture in enumerate(policy.strategies):
        members = np.stack([by_torch(member, *rows) for member in mixture.members], axis=1)
        assert found[f"members_{p}"] == pytest.approx(members, abs=1e-5)
        assert found[f"weights_{p}"] == pytest.approx(mixture.weights, abs=1e-6)


@pytest.mark.parametrize(
    ("config", "kind"),
    [
        (tiny("psro"), "tensor"),
        (tiny("dcfr"), "tensor"),
        (tiny("dcfr", game="dark_hex(board_size=2)"), "one-hot"),
    ],
)
def test_tables_and_mixtures_become_onnx(undisturbed, config, kind, tmp_path):
    run = undisturbed(config)
    policy, width = whole(run), max(len(tree.infostates) for tree in whole(run).trees)
    for p, (tree, table) in enumerate(zip(policy.trees, load_policy(run).tables(), strict=True)):
        features = tree.features if kind == "tensor" else np.eye(len(tree.infostates), width)
        found = run_onnx(policy, tmp_path / "p.onnx", features, tree.legal)
        assert found[f"probabilities_{p}"] == pytest.approx(tree.to_grid(table), abs=1e-5)
    metadata = onnxruntime.InferenceSession(tmp_path / "p.onnx").get_modelmeta()
    assert metadata.custom_metadata_map["features"] == kind


@pytest.mark.parametrize("name", ["nfsp", "psro", "dcfr"])
def test_openspiel_finds_our_exploitability(undisturbed, name):
    policy = whole(undisturbed(tiny(name, game="kuhn_poker")))
    theirs = exploitability.exploitability(load_game("kuhn_poker"), policy.to_openspiel())
    assert theirs == pytest.approx(evaluate(policy).exploitability, abs=1e-9)


def test_a_live_mixture_weighs_its_members_by_their_own_reach(undisturbed):
    policy = whole(undisturbed(tiny("psro-live", game="kuhn_poker")))
    expected, policy = evaluate(policy).exploitability, as_if_large(policy)
    theirs = exploitability.exploitability(load_game("kuhn_poker"), policy.to_openspiel())
    assert theirs == pytest.approx(expected, abs=1e-6)


def test_the_command_writes_each_format_once(undisturbed, tmp_path):
    run = undisturbed(tiny("dcfr"))
    expected = read_json(run / "summary.json")["exploitability"]
    for form in "json", "blueprint":
        assert cli("export", run, "--format", form, "--out", tmp_path / form).returncode == 0
        assert evaluate(tmp_path / form).exploitability == pytest.approx(expected, abs=1e-12)
    blueprint = read_json(tmp_path / "blueprint")
    assert (blueprint["schema"], blueprint["iterations"]) == (1, 6)
    assert blueprint["exploitability"] == pytest.approx(expected)
    assert len(blueprint["regrets"][0]) > 100
    for form, message in ("json", "never overwritten"), ("onxx", "did you mean 'onnx'"):
        refused = cli("export", run, "--format", form, "--out", tmp_path / "json")
        assert refused.returncode == 2 and message in refused.stderr


@pytest.fixture
def blueprint(undisturbed, tmp_path):
    export(whole(undisturbed(tiny("dcfr"))), "blueprint", tmp_path / "blueprint.json")
    return tmp_path / "blueprint.json"


def test_cfr_goes_on_from_a_blueprint_as_if_it_had_never_stopped(blueprint, undisturbed, tmp_path):
    run = train(tiny("dcfr"), init_from=blueprint, out=tmp_path / "run")
    expected = evaluate(undisturbed(tiny("dcfr", iterations=12))).exploitability
    assert run.exploitability == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("simulator", ["compiled", "live"])
def test_es_mccfr_keeps_a_blueprints_lead(undisturbed, simulator, tmp_path):
    source = undisturbed(tiny("dcfr", game="kuhn_poker", iterations=200))
    export(whole(source), "blueprint", tmp_path / "b.json")
    config = tiny("es-mccfr", game="kuhn_poker", simulator=simulator)
    run = train(config, init_from=tmp_path / "b.json", out=tmp_path / "run")
    assert run.exploitability < 0.01 < evaluate(undisturbed(config)).exploitability


def test_a_blueprint_names_how_another_game_differs(tmp_path):
    export(load_policy("uniform", write_game(tmp_path)), "blueprint", path := tmp_path / "b.json")
    for k, (edit, aspect) in enumerate(
        [
            (("(1, 0): 1.0", "(1, 0): 0.5"), "payoffs"),
            (("[(0, 0.5), (1, 0.5)]", "[(0, 0.25), (1, 0.75)]"), "chance probabilities"),
            (("facing a bet", "facing it"), "information states"),
        ]
    ):
        with pytest.raises(InputError, match=f"differs in its {aspect}"):
            load_policy(path, write_game(tmp_path, edit, name=f"other{k}.py"))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.replace('"schema": 1', '"schema": 2'), "upgrade"),
        (lambda text: text.replace('"fingerprint"', '"x"'), "no fingerprint"),
        (lambda text: text.replace('"iterations": 6', '"iterations": "x"'), "count of iterations"),
        (lambda text: json.dumps(json.loads(text) | {"regrets": [{"a": 1}, {}]}), "action ids"),
        (lambda text: '{"name": "a package"}', "not a policy file"),
    ],
)
def test_a_damaged_or_foreign_file_gets_one_message(blueprint, edit, message):
    blueprint.write_text(edit(blueprint.read_text()))
    with pytest.raises(InputError, match=message):
        load_policy(blueprint)


def test_an_onnx_file_is_not_taken_for_a_policy(tmp_path):
    export(load_policy("uniform", "kuhn_poker"), "onnx", tmp_path / "p.onnx")
    refused = cli("eval", tmp_path / "p.onnx")
    assert (refused.returncode, len(refused.stderr.splitlines())) == (2, 1)
