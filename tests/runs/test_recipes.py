"""Resolving a config: which recipe it gets, why, and which of its keys are in effect."""

import functools
import logging

import pytest
import yaml
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from psro_nfsp import InputError, train
from psro_nfsp.algorithms.registry import ALGORITHMS, config_class, section_name
from psro_nfsp.common.settings import Config, dotted
from psro_nfsp.games.factory import open_game
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.files import read_config
from psro_nfsp.runs.configuration.resolution import resolve
from tests.helpers import ROOT, TINY, cli, policy_bytes, started, tiny

opened = functools.cache(open_game)

RECIPES = [
    (algorithm, recipe.name)
    for algorithm in ALGORITHMS
    for recipe in config_class(algorithm).recipes
    if recipe.name != "own_oracle"
]


def resolution(keys):
    config = validate(keys)
    return resolve(config, opened(config.game, config.simulator))


def recipe_of(keys):
    return resolution(keys).config.settings.recipe.name


GAMES = [
    {"game": "kuhn_poker"},
    {"game": "kuhn_poker", "simulator": "live"},
    {"game": "kuhn_poker(players=3)"},
    {"game": "leduc_poker"},
    {"game": "phantom_ttt"},
    {"game": "connect_four", "evaluation": "approximate"},
]
RUN_KEYS = [
    {},
    {"episodes": 3_000},
    {"samples": 3e7},
    {"samples": 1e8},
    {"iterations": 7},
    {"shards": 3},
    {"evaluation": "approximate", "approximate.episodes": 5_000},
    {"evaluation": "approximate", "approximate.dqn.updates": 2},
]
SECTION_KEYS = {
    "nfsp": [{"dqn.updates": 3}, {"actor_critic.pull": 1}, {"average.optimizer": "sgd"}],
    "psro": [
        {"meta_solver": "uniform"},
        {"meta_solver": "anytime"},
        {"anytime.self_play": True},
        {"pipeline.levels": 2},
        {"payoffs": "simulated"},
        {"episodes_per_iteration": 7_000},
    ],
    "armac": [{"mixing.mode": "fixed"}],
}


def assert_restating_changes_nothing(keys):
    """Each value alone, and then all of them together."""
    config = resolution(keys).config
    in_effect = config.keys_in_effect()
    for key, value in in_effect.items():
        restated = {key: value}
        if key.startswith(("evaluate_every", "approximate")):  # which would lift the default limit
            restated["evaluation_share"] = config.evaluation_share
        assert resolution(keys | restated).config.keys_in_effect() == in_effect, key
    assert resolution(in_effect).config == config


@pytest.mark.parametrize("algorithm", ["nfsp", "psro", "mmd"])
@pytest.mark.parametrize("game", ["leduc_poker", "phantom_ttt"])
def test_restating_a_default_changes_nothing(algorithm, game):
    assert_restating_changes_nothing({"algorithm": algorithm, "game": game})


@pytest.mark.slow
@settings(max_examples=50)
@given(st.data())
def test_restating_any_value_of_a_resolved_recipe_changes_nothing(data):
    algorithm, recipe = data.draw(st.sampled_from(RECIPES))
    keys = {"algorithm": algorithm, "recipe": data.draw(st.sampled_from([recipe, None]))}
    keys |= data.draw(st.sampled_from(GAMES)) | data.draw(st.sampled_from(RUN_KEYS))
    section = section_name(algorithm)
    keys[section] = data.draw(st.sampled_from([{}, *SECTION_KEYS.get(algorithm, [])]))
    try:
        resolution(keys)
    except InputError:
        assume(False)
    assert_restating_changes_nothing(keys)


@pytest.mark.parametrize(
    ("key", "value", "recipe"),
    [
        ("psro.response_share", 0.2, "rolling"),
        ("psro.response_share", 0.4, "rolling"),
        ("psro.warm_start", True, "rolling"),
        ("psro.warm_start", False, "rolling"),
        ("psro.pipeline.levels", 1, "rolling"),
        ("psro.pipeline.levels", 2, "actor_critic"),
        ("psro.anytime.self_play", False, "rolling"),
        ("psro.rolling", False, "actor_critic"),
        ("nfsp.epsilon_power", 0, "actor_critic"),
        ("nfsp.learn_every", None, "actor_critic"),
        ("nfsp.response_share", None, "actor_critic"),
    ],
)
def test_a_shared_key_or_one_that_is_off_keeps_the_actor_critic(key, value, recipe):
    algorithm = key.partition(".")[0]
    assert recipe_of({"algorithm": algorithm, "game": "phantom_ttt", key: value}) == recipe


@pytest.mark.parametrize(
    ("game", "key", "value", "recipe"),
    [
        ("phantom_ttt", "nfsp.dqn.epsilon", 0.5, "weighted"),
        ("phantom_ttt", "nfsp.epsilon_power", 0.5, "weighted"),
        ("phantom_ttt", "psro.replay", "window", "window"),
        ("phantom_ttt", "psro.meta_solver", "anytime", "weighted"),
        ("kuhn_poker", "nfsp.share_networks", False, "actor_critic"),
        ("kuhn_poker", "psro.max_members", 4, "rolling"),
        ("kuhn_poker", "psro.rolling", True, "rolling"),
    ],
)
def test_a_key_of_one_learner_chooses_it_and_is_named_as_the_reason(game, key, value, recipe):
    algorithm, _, name = key.partition(".")
    found = resolution({"algorithm": algorithm, "game": game, key: value})
    assert found.config.settings.recipe.name == recipe
    assert f"you set {name}" in found.why_this_recipe


def test_a_run_says_which_key_chose_its_learner(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    train(tiny("nfsp-live", iterations=1), out=tmp_path, progress=False)
    assert "`weighted`, because you set dqn.hidden, which only the dqn learner has" in caplog.text


def test_a_source_without_networks_chooses_no_learner(undisturbed):
    keys = {"game": "leduc_poker", "simulator": "live", "init_from": undisturbed(tiny("dcfr"))}
    assert recipe_of(keys) == "actor_critic"


@pytest.mark.parametrize(("algorithm", "recipe"), RECIPES)
def test_each_recipe_can_be_named(algorithm, recipe):
    game = "flop_holdem" if algorithm == "range-mmd" else "kuhn_poker"
    keys = {"algorithm": algorithm, "recipe": recipe, "game": game}
    assert recipe_of(keys | {"respond.opponents": ["uniform"]}) == recipe


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"recipe": "roling"}, "did you mean 'rolling'"),
        ({"recipe": "rolling", "psro.oracle": "ppo"}, "recipe is rolling, but oracle: ppo makes"),
        ({"recipe": "own_oracle"}, "recipe is own_oracle, but oracle: dqn"),
        ({"recipe": "rolling", "psro.pipeline.levels": 2}, "and no pipeline"),
        ({"psro.rolling": True, "psro.oracle": "exact"}, "needs oracle: actor_critic"),
        ({"recipe": "actor_critic", "psro.max_members": 4}, "with rolling: true"),
    ],
)
def test_keys_that_contradict_the_recipe_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        resolution({"algorithm": "psro", "game": "kuhn_poker"} | keys)


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"algorithm": "nfsp", "game": "phantom_ttt"}, "Actor-critic NFSP, a variant close to mmd"),
        ({"algorithm": "psro", "game": "phantom_ttt"}, "Rolling PSRO, a variant close to mmd"),
        ({"algorithm": "psro", "game": "kuhn_poker"}, "Pooled Anytime PSRO, a model-based variant"),
        ({"algorithm": "psro", "game": "phantom_ttt", "recipe": "actor_critic"}, "; PSRO"),
    ],
)
def test_a_variant_is_named_as_one(keys, name):
    assert resolution(keys).config.settings.describe().endswith(name)


def test_a_key_without_effect_gets_a_warning_and_is_not_stored(caplog):
    keys = {"psro.oracle": "actor_critic", "psro.dqn.updates": 3, "psro.episodes_per_cell": 9}
    config = resolution({"algorithm": "psro", "game": "kuhn_poker"} | keys).config
    assert "is ignored: psro.episodes_per_cell, psro.dqn" in caplog.text
    assert not {"dqn", "episodes_per_cell"} & config.to_dict()["psro"].keys()


def keys_read_by(name, monkeypatch):
    """The keys of the algorithm's section that a few iterations look at, and those in effect."""
    algorithm = started(tiny(name))
    section = resolution(tiny(name)).config.settings
    read = set()

    def noting(config, attribute):
        if attribute in type(config).model_fields:
            read.add((id(config), attribute))
        return object.__getattribute__(config, attribute)

    with monkeypatch.context() as patch:
        patch.setattr(Config, "__getattribute__", noting, raising=False)
        algorithm = section.build(algorithm.context)
        for _ in range(4):
            algorithm.advance()
            algorithm.metrics()

    def was_read(key):
        *sections, attribute = key.split(".")
        return (id(functools.reduce(getattr, sections, section)), attribute) in read

    in_effect = section.keys_in_effect().keys() - {section.policies_key}  # the run opens those
    return set(filter(was_read, dotted(section.model_dump()))), in_effect


# Where these are not in effect, they are read only to find that they are off or to be passed over.
READ_IN_VAIN = {
    *("rolling", "max_members", "anytime.self_play", "response_share", "warm_start"),
    *("dqn.epsilon", "dqn.epsilon_decay", "mixing.kappa"),
}


@pytest.mark.parametrize("name", TINY)
def test_the_keys_in_effect_are_those_that_training_reads(name, monkeypatch):
    read, in_effect = keys_read_by(name, monkeypatch)
    assert in_effect <= read <= in_effect | READ_IN_VAIN


def test_a_dry_run_prints_a_config_with_reasons_and_writes_nothing(tmp_path):
    flags = "--algorithm", "psro", "--game", "phantom_ttt", "--samples", "4e7"
    done = cli("train", *flags, "--dry-run", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert not list(tmp_path.iterdir())

    lines = [line.split("#") for line in done.stdout.splitlines() if not line.startswith("#")]
    reasons = {setting.partition(":")[0]: reason.strip() for setting, reason in lines}
    assert reasons["samples"] == "set by you"
    assert "budget" in reasons["shards"]
    assert "several learners" in reasons["psro.actor_critic.weight_decay"]
    assert reasons["psro.actor_critic.pull"] == "its default, in learning/config.py"
    assert not [key for key in reasons if "dqn" in key or "ppo" in key or "approximate" in key]

    expected = resolution({"algorithm": "psro", "game": "phantom_ttt", "samples": 4e7}).config
    assert resolution(yaml.safe_load(done.stdout)).config == expected


@pytest.mark.parametrize("name", ["nfsp", "psro-actor-critic", "armac", "dcfr"])
def test_a_stored_config_repeats_its_run_without_a_warning(name, undisturbed, tmp_path, caplog):
    first = undisturbed(tiny(name))
    caplog.clear()
    train(first / "config.yaml", out=tmp_path, progress=False)
    assert policy_bytes(tmp_path) == policy_bytes(first)
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_a_config_of_the_release_with_all_its_keys_repeats_its_run(tmp_path):
    stored = ROOT / "tests/runs/format-1-actor-critic/psro/run"
    assert "dqn" in read_config(stored / "config.yaml")["psro"]
    result = train(stored / "config.yaml", out=tmp_path, progress=False)
    expected = yaml.safe_load((stored / "summary.json").read_text())
    assert result.episodes == expected["episodes"]
    assert result.exploitability == pytest.approx(expected["exploitability"], rel=0.01)
