"""Networks and tables whose faults would otherwise pass in silence, or end in a traceback."""

import pytest

from psro_nfsp import InputError, evaluate, export, load_policy, train
from psro_nfsp.games.factory import open_game
from tests.helpers import TOO_LARGE

MODULE = """
import torch
from torch import nn

class Net(nn.Module):
    def __init__(self, shape, outputs):
        super().__init__()
        self.layer = {layer}
        self.last = nn.Linear(8, outputs)
        {setup}

    def forward(self, inputs):
        hidden = self.layer(inputs)
        return {outputs}
"""
SHORT = {"algorithm": "mmd", "mmd": {"episodes_per_iteration": 8}, "iterations": 2, "workers": 0}


def network(folder, layer="nn.Linear(shape[0], 8)", setup="", outputs="self.last(hidden)"):
    (folder / "net.py").write_text(MODULE.format(layer=layer, setup=setup, outputs=outputs))
    return f"{folder / 'net.py'}:Net"


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        (
            {"outputs": "self.last((hidden.relu() * inputs[:, :1]).sqrt())"},
            "Net has a gradient that is NaN",
        ),
        (
            {
                "setup": "self.last.weight.data *= 0; self.last.bias.data *= 0",
                "outputs": "self.last(hidden) - self.last(hidden).mean()",
            },
            "depend on the other inputs",
        ),
        ({"layer": "nn.Linear(shape, 8)"}, "first argument is a shape"),
        ({"setup": "self.to(torch.bfloat16)"}, "bfloat16"),
        ({"layer": "nn.Linear(10**6, 10**6)"}, "weights, which need about"),
    ],
)
def test_a_fault_gets_one_line_with_its_cause(parts, message, tmp_path):
    with pytest.raises(InputError, match=message):
        train(SHORT, game="kuhn_poker", network=network(tmp_path, **parts), out=tmp_path / "run")


def test_a_perceptron_too_large_for_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("psro_nfsp.policies.modules.tensors._BYTES_IN_TRAINING", 10**9)
    with pytest.raises(InputError, match=r"layers \[128, 128\] has .* weights"):
        train(SHORT, game="kuhn_poker", out=tmp_path)


@pytest.mark.parametrize(
    ("last", "warns"), [("softmax(1)", True), ("sigmoid()", True), ("clone()", False)]
)
def test_probabilities_in_place_of_logits_get_a_warning(last, warns, tmp_path, caplog):
    name = network(tmp_path, outputs=f"self.last(hidden).{last}")
    train(SHORT, game="kuhn_poker", network=name, out=tmp_path / "run")
    assert ("seems to return probabilities" in caplog.text) == warns


def test_nan_outputs_name_the_network_wherever_it_is_used(tmp_path):
    run = train(SHORT, game="kuhn_poker", network=network(tmp_path), out=tmp_path / "run")
    name = network(tmp_path, outputs="self.last(hidden) / (inputs.sum(1, keepdim=True) < 4) * 0")
    archive = run.folder / "policy.safetensors"
    for use in (
        lambda: evaluate(archive, network=name),
        lambda: export(archive, "onnx", tmp_path / "model.onnx", network=name),
    ):
        with pytest.raises(InputError, match=r"net\.py:Net returns NaN"):
            use()


def test_a_table_whose_keys_are_misspelt_is_pointed_out(caplog):
    state = open_game(TOO_LARGE).simulator.playable.openspiel.new_initial_state()
    load_policy({state.information_state_string().upper() + " ": {0: 1.0}}, TOO_LARGE)
    assert "lacks 100% of the information states that player 0 meets" in caplog.text
