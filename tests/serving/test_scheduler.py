"""ARMAC's scheduler in ONNX, against the one that played."""

import numpy as np
import onnxruntime
import pytest

from psro_nfsp import InputError, export, load_policy
from tests.helpers import tiny


@pytest.mark.parametrize(
    ("config", "sees_poker"),
    [
        (tiny("armac"), True),
        (tiny("armac-live"), True),
        (tiny("armac", game="dark_hex(board_size=2)"), False),
    ],
    ids=["discrete", "continuous", "not poker"],
)
def test_the_exported_scheduler_gives_the_lambda_that_played(
    undisturbed, config, sees_poker, tmp_path
):
    run = undisturbed(config)
    session = onnxruntime.InferenceSession(export(run, "scheduler", tmp_path / "s.onnx"))
    assert ("pot_and_deck" in [each.name for each in session.get_inputs()]) == sees_poker
    policy = load_policy(run / "policy.safetensors")
    for player, (tree, heads) in enumerate(zip(policy.trees, policy.training.heads, strict=True)):
        observations = tree.observe(np.arange(tree.num_infostates))
        expected = heads.outputs_for(observations)
        inputs = {"features": tree.features, "moves": tree.depth[:, None].astype(np.float32)}
        if sees_poker:
            inputs["pot_and_deck"] = heads.poker.features(observations)

        [lambdas] = session.run([f"lambda_{player}"], inputs)
        assert lambdas[:, 0] == pytest.approx(expected.lambdas, abs=1e-6)
        assert np.ptp(lambdas) > 1e-3
        if expected.bins is not None:
            assert session.run([f"bins_{player}"], inputs)[0] == pytest.approx(expected.bins, 1e-5)
        if sees_poker:
            inputs["pot_and_deck"] = inputs["pot_and_deck"] * 2
            assert abs(session.run([f"lambda_{player}"], inputs)[0] - lambdas).max() > 1e-4


def test_a_run_without_a_scheduler_is_refused(undisturbed, tmp_path):
    with pytest.raises(InputError, match="only a run of armac"):
        export(undisturbed(tiny("nfsp")), "scheduler", tmp_path / "s.onnx")
    fixed = tiny("armac", iterations=1)
    fixed["armac"] = fixed["armac"] | {"mixing": {"mode": "fixed", "value": 0.25, "warm_up": 0}}
    with pytest.raises(InputError, match=r"0\.25 everywhere"):
        export(undisturbed(fixed), "scheduler", tmp_path / "s.onnx")
    assert not (tmp_path / "s.onnx").exists()
