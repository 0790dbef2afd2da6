"""Users' modules and the built-in cnn, from the config key to the exported model."""

import logging
import pickle
import shutil

import numpy as np
import onnxruntime
import pytest
import torch

from psro_nfsp import InputError, evaluate, load_policy, resume, train
from psro_nfsp.policies.modules.checking import check_architecture
from psro_nfsp.policies.modules.module_class import ModuleClass
from psro_nfsp.policies.modules.network import Architecture, TorchNetwork
from psro_nfsp.policies.modules.tensors import to_arrays
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.strategy import as_mixture
from psro_nfsp.serving.export import export
from tests.helpers import ROOT, cli, large, metrics, policy_bytes, read_json, tiny

EXAMPLE = f"{ROOT / 'examples/own_network.py'}:GatedNetwork"

# It has all that a perceptron lacks: a random buffer, a frozen and an unused parameter, layers with
# a training mode, and a helper in another file. It also leaves a mark whenever its file is run.
AWKWARD = """
import math, pathlib
import torch
from torch import nn
from activation import squash

pathlib.Path(__file__).with_name("was-run").touch()

class Net(nn.Module):
    def __init__(self, input_shape, num_outputs):
        super().__init__()
        self.register_buffer("projection", torch.randn(math.prod(input_shape), 12))
        self.frozen = nn.Linear(12, 12).requires_grad_(False)
        self.unused = nn.Linear(2, 2)
        self.layers = nn.Sequential(nn.BatchNorm1d(12), nn.Dropout(), nn.Linear(12, num_outputs))

    def forward(self, inputs):
        return self.layers(squash(self.frozen(inputs.flatten(1).mul_(0.5) @ self.projection)))
"""

PLAIN = """
import torch
from torch import nn

class Net(nn.Module):
    def __init__(self, input_shape, num_outputs):
        super().__init__()
        self.layer = nn.Linear(input_shape[0], num_outputs)

    def forward(self, inputs):
        return self.layer(inputs)
"""


def write_awkward(folder):
    folder.mkdir(exist_ok=True)
    (folder / "activation.py").write_text("import torch\nsquash = torch.tanh\n")
    (folder / "net.py").write_text(AWKWARD)
    return f"{folder / 'net.py'}:Net"


@pytest.fixture
def awkward(tmp_path):
    return write_awkward(tmp_path / "code")


def trained_networks(policy):
    members = [member for each in policy.strategies for member in as_mixture(each).members]
    return [member for member in members if isinstance(member, TorchNetwork)]


def assert_onnx_matches_the_modules(policy, path, features, legal):
    """The reference is the user's module itself, with nothing of ours between."""
    export(policy, "onnx", path)
    session = onnxruntime.InferenceSession(path)
    for player, network in enumerate(policy.strategies):
        inputs = torch.tensor(features).view(-1, *policy.game.input_shape)
        by_head = network.module(inputs).view(len(features), -1, legal.shape[1])
        expected = by_head[:, network.head].masked_fill(~torch.tensor(legal), -torch.inf).softmax(1)
        for rows in slice(1), slice(None):
            feed = {"features": features[rows], "legal": legal[rows]}
            [found] = session.run([f"probabilities_{player}"], feed)
            assert found == pytest.approx(expected[rows].numpy(), abs=1e-5)
    assert str(ROOT).encode() not in path.read_bytes()


@pytest.mark.slow
def test_a_users_module_learns_kuhn_poker_on_ray_and_exports(tmp_path):
    result = train(game="kuhn_poker", network=EXAMPLE, workers=1, out=tmp_path)
    assert result.exploitability < 0.02
    policy = load_policy(tmp_path / "policy.safetensors", network=EXAMPLE)
    assert any(isinstance(layer, torch.nn.GLU) for layer in policy.strategies[0].module.modules())
    assert evaluate(policy).exploitability == pytest.approx(result.exploitability, abs=1e-6)
    tree = policy.trees[0]
    assert_onnx_matches_the_modules(policy, tmp_path / "p.onnx", tree.inputs, tree.legal)


@pytest.mark.parametrize(
    "name",
    [
        "nfsp",
        "nfsp-window",
        "nfsp-sharded",
        "psro",
        "psro-live",
        "psro-ppo",
        "psro-actor-critic",
        "mmd",
        "deep-cfr",
        "armac",
    ],
)
def test_every_neural_learner_trains_the_module_and_resumes_exactly(name, awkward, tmp_path):
    config = tiny(name, game="kuhn_poker", network=awkward, iterations=3)
    whole = train(config, out=tmp_path / "whole", progress=False).folder
    halted = train(config, iterations=2, out=tmp_path / "halted", progress=False).folder
    before = policy_bytes(halted)
    resume(halted, iterations=3, network=awkward, progress=False)
    assert before != policy_bytes(halted) == policy_bytes(whole)

    usual = train(config, network="mlp", out=tmp_path / "usual", progress=False).folder
    assert policy_bytes(usual) != policy_bytes(whole)


def test_the_cnn_gets_the_board_and_exports_each_players_head(tmp_path):
    config = large("mmd", game="connect_four", network="cnn", iterations=2)
    config["mmd"] = {"episodes_per_iteration": 20}
    config["approximate"] = {"episodes": 20, "games": 100}
    policy = load_policy(train(config, out=tmp_path, progress=False).folder)
    assert [network.head for network in policy.strategies] == [0, 1]
    assert policy.strategies[0].module.layers[0].weight.shape == (32, 3, 3, 3)

    rng = np.random.default_rng(0)
    features = rng.integers(2, size=(9, 3 * 6 * 7)).astype(np.float32)
    legal = np.ones((9, 7), bool)
    assert_onnx_matches_the_modules(load_policy(tmp_path), tmp_path / "p.onnx", features, legal)


def test_a_game_without_tensors_gives_the_module_one_hot_inputs(awkward, tmp_path):
    (tmp_path / "g.nfg").write_text('NFG 1 R "" {"A" "B"} {2 2}\n2 -2 -1 1 -1 1 1 -1\n')
    config = tiny("nfsp", game=tmp_path / "g.nfg", network=awkward, iterations=2)
    result = train(config, out=tmp_path / "run", progress=False)
    policy = load_policy(result.folder / "policy.safetensors", network=awkward)
    assert evaluate(policy).exploitability == pytest.approx(result.exploitability, abs=1e-6)


def test_opening_a_run_executes_nothing_unless_the_file_is_named(awkward, tmp_path):
    small = train(tiny("nfsp", network=awkward, iterations=1), out=tmp_path / "small").folder
    config = large("psro-actor-critic", network=awkward, iterations=1, evaluation="none")
    big = train(config, out=tmp_path / "big").folder
    mark = tmp_path / "code/was-run"
    mark.unlink()

    assert evaluate(small, "leduc_poker").exploitability > 0  # from its table
    for attempt in (
        lambda: resume(small, iterations=2),
        lambda: load_policy(small / "policy.safetensors"),
        lambda: evaluate(big),
    ):
        with pytest.raises(InputError, match=r"net\.py:Net.*only if you name it: add --network"):
            attempt()
    assert not mark.exists()

    assert trained_networks(load_policy(big, network=awkward))
    assert mark.exists()


def test_a_network_travels_with_its_files(awkward, tmp_path, monkeypatch):
    architecture = Architecture(ModuleClass.named(awkward), (2, 3))
    module = architecture.build(4, seed=5)
    network = TorchNetwork(architecture, to_arrays(module), 4, ActionRule.SOFTMAX)
    inputs = np.random.default_rng(0).random((3, 6), np.float32)
    expected = module(torch.tensor(inputs).view(3, 2, 3)).detach().numpy()
    assert np.array_equal(network.outputs(inputs), expected)

    sent = pickle.dumps(network)
    shutil.rmtree(tmp_path / "code")
    monkeypatch.setattr("psro_nfsp.policies.modules.module_class._loaded_classes", {})
    assert np.array_equal(pickle.loads(sent).outputs(inputs), expected)


def test_building_a_module_leaves_torchs_generator_alone(awkward, caplog):
    architecture = Architecture(ModuleClass.named(awkward), (5,))
    before = torch.random.get_rng_state()
    with caplog.at_level(logging.WARNING):
        check_architecture(architecture, num_actions=3)
    assert torch.equal(torch.random.get_rng_state(), before)
    assert "dropout is off" in caplog.text


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "class Net",
            "class Nets",
            "subclass of torch.nn.Module 'Net' .did you mean 'Nets",
        ),
        ("import torch\n", "import tourch\n", "No module named 'tourch'.*net.py, line 2"),
        (", num_outputs):", "):", r"cannot build .*Net for inputs \(11,\) and 2 outputs"),
        ("input_shape[0]", "4", r"fails on a batch of shape \[5, 11\].*net.py, line 11"),
        ("[0], num_outputs", "[0], 7", r"should return the shape \[5, 2\], not \[5, 7\]"),
        ("layer(inputs)", "layer(inputs), 0", "should return a tensor .* not a tuple"),
        ("layer(inputs)", "layer(inputs) / 0", "NaN or infinite"),
        ("layer(inputs)", "layer(inputs).detach()", "cannot train"),
        ("layer(inputs)", "layer(inputs) + torch.rand(2)", "draw no random numbers"),
        ("layer(inputs)", "layer(inputs).cumsum(0)", "depend on the other inputs"),
        ("Linear(input_shape[0], ", "LazyLinear(", "lazy layers"),
        ("Linear(input_shape[0], num_outputs)", "Identity()", "no parameters to train"),
    ],
)
def test_a_faulty_class_gets_one_message_and_leaves_no_folder(old, new, message, tmp_path):
    (tmp_path / "net.py").write_text(PLAIN.replace(old, new))
    with pytest.raises(InputError, match=message):
        train(game="kuhn_poker", network=f"{tmp_path}/net.py:Net", workers=0, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("network", "message"),
    [
        ("resnet", "unknown network 'resnet': choose mlp, cnn or FILE.py:Class"),
        ("net.py", "choose mlp, cnn or FILE.py:Class"),
        ("missing.py:Net", "cannot read missing.py"),
        ("CNN", "needs a board, but this game's inputs are one row of 11 numbers"),
    ],
)
def test_a_wrong_name_is_explained(network, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(game="kuhn_poker", network=network, workers=0, out=tmp_path / "run")


def test_a_changed_class_is_refused_before_the_run_is_touched(tmp_path):
    file = tmp_path / "net.py"
    file.write_text(PLAIN)
    run = train(tiny("nfsp", network=f"{file}:Net", iterations=1), out=tmp_path / "run").folder
    before = policy_bytes(run)
    file.write_text(PLAIN.replace("[0], num_outputs", "[0], num_outputs, bias=False"))
    with pytest.raises(InputError, match="has its class been changed"):
        resume(run, iterations=2, network=f"{file}:Net")
    with pytest.raises(InputError, match="has its class been changed"):
        load_policy(run / "policy.safetensors", network=f"{file}:Net")
    with pytest.raises(InputError, match="network cannot change"):
        resume(run, iterations=2, network="cnn")
    assert policy_bytes(run) == before


def test_a_runs_result_need_not_name_its_network_again(awkward, tmp_path):
    config = large("mmd", network=awkward, iterations=1, evaluation="none")
    result = resume(train(config, out=tmp_path / "run", progress=False), iterations=2)
    assert trained_networks(load_policy(result))
    assert "named_network" not in read_json(result.folder / "summary.json")


def test_a_warm_start_keeps_a_module_of_the_same_class(awkward, tmp_path):
    config = tiny("mmd", game="kuhn_poker", network=awkward)
    source = train(config, iterations=20, out=tmp_path / "source", progress=False)
    moved = write_awkward(tmp_path / "moved")
    run = train(config, network=moved, init_from=source, seed=4, out=tmp_path / "run").folder
    assert float(metrics(run)[0]["exploitability"]) == pytest.approx(source.exploitability)


@pytest.mark.slow
def test_the_commands_take_the_network(awkward, tmp_path):
    config = tiny("nfsp", game="kuhn_poker", network=awkward, episode_log={"episodes": 5})
    run = train(config, iterations=1, out=tmp_path / "run", progress=False).folder
    verified = cli("verify", run, "--network", awkward)
    assert verified.returncode == 0, verified.stderr
    refused = cli("export", run, "--format", "onnx", "--out", tmp_path / "p.onnx")
    assert (refused.returncode, refused.stderr.count("add --network")) == (2, 1)
