"""Names, numbers and files as people type and save them."""

import json
import typing

import pytest
from pydantic import BaseModel

from psro_nfsp import InputError, RunConfig, evaluate, load_policy
from psro_nfsp.algorithms.registry import ALGORITHMS
from psro_nfsp.common.settings import Count, read_number
from psro_nfsp.experiments.sweep_file import read_sweep
from psro_nfsp.runs.api import read_run_config
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.files import parse_setting


@pytest.fixture
def save(tmp_path):
    def save(text, name="run.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.fixture
def load(save):
    return lambda text: validate(read_run_config(save(f"game: x\n{text}\n")))


def every_key(model=RunConfig, prefix=""):
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from every_key(type(field.default), f"{prefix}{name}.")
        else:
            yield prefix + name, field


def value_of(key, typed):
    value = validate({"game": "x", key: typed})
    for part in key.split("."):
        value = getattr(value, part)
    return value


def spellings(name):
    words = name.replace("+", "_plus").replace("-", "_").split("_")
    return name.upper(), "_".join(words), "-".join(words).title(), " ".join(words), "".join(words)


def test_every_choice_in_any_spelling():
    choices = {"algorithm": ALGORITHMS, "psro.meta_solver": ["alpha_rank"], "psro.oracle": ["ppo"]}
    for key, field in every_key():
        if typing.get_origin(field.annotation) is typing.Literal and key != "input_version":
            choices[key] = typing.get_args(field.annotation)
    assert "nfsp.dqn.optimizer" in choices
    for key, names in choices.items():
        for name in names:
            assert {value_of(key, typed) for typed in spellings(name)} == {name}


def test_sections_are_spelt_as_freely_as_algorithms(load):
    config = load("Deep-CFR:\n  traversals: 7\ndeep_cfr.advantage.updates: 3\ncfr+:")
    assert (config.deep_cfr.traversals, config.deep_cfr.advantage.updates) == (7, 3)


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("1M", 10**6),
        ("500k", 500_000),
        ("2.5M", 2_500_000),
        ("1.001 m", 1_001_000),
        ("3 million", 3 * 10**6),
        ("1,000,000", 10**6),
        ("12,500", 12_500),
        ("1 000 000", 10**6),
        ("1.000.000", 10**6),
    ],
)
def test_counts(load, text, count):
    assert load(f"episodes: {text}").episodes == count
    assert load(f"nfsp: {{dqn: {{memory: {text}, updates: 2}}}}").nfsp.dqn.memory == count
    assert validate({"game": "x"} | parse_setting(f"samples={text}")).samples == count
    assert read_number("episodes", text, Count | None) == count


def test_every_count_takes_a_suffix():
    counts = {key: field.default for key, field in every_key() if field.annotation is int}
    assert len(counts) > 50
    for key, default in counts.items():
        assert value_of(key, f"{default / 1000}k") == default


def test_commas_in_a_list(load):
    assert load("nfsp.dqn.hidden: [64,128,128]").nfsp.dqn.hidden == [64, 128, 128]
    assert load("nfsp.dqn.hidden: [1,024, 2,000, 1k]").nfsp.dqn.hidden == [1024, 2000, 1000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("episodes: 100.000", "ambiguous"),
        ("episodes: 2,5M", "episodes should be"),
        ("episodes: 1.0005k", "episodes should be"),
        ("checkpoint_every: 5m", "checkpoint_every should be"),
        ("target: 0,001", "decimals take a point"),
        ("psro.oracle: none", "unknown oracle"),
        ("psro:\n\toracle: exact", "line 3: .* indent with spaces"),
        ("psro:\n  rounds: 2\n  \toracle: exact", "line 4: .* indent with spaces"),
    ],
)
def test_what_is_unclear_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize("nothing", ["none", "None", "null", "", "~", "''"])
def test_no_value(load, nothing):
    optional = [
        key for key, field in every_key() if type(None) in typing.get_args(field.annotation)
    ]
    assert {"init_from", "target", "psro.pipeline.plateau"} <= set(optional)
    assert all(value_of(key, nothing.strip("~'")) is None for key in optional)
    config = load(f"init_from: {nothing}\npsro: {nothing}\nnfsp:\n  dqn: {nothing}\nseed:")
    assert config.model_dump() == load("").model_dump()


def test_none_is_still_a_choice(load):
    config = load("evaluation: None\npsro.payoffs: none")
    assert (config.evaluation, config.psro.payoffs) == ("none", "none")


@pytest.mark.parametrize(
    "text",
    [
        "game:\tx\t# the game\n\t# a comment\npsro:\t\n  rounds:\t3\n",
        "\n```yaml\ngame: x\npsro:\n  rounds: 3\n```\n",
        "  ~~~\n  game: “x”\n  psro.rounds: 3\n  ~~~",
        json.dumps({"game": "x", "psro": {"rounds": 3}}, indent="\t"),
    ],
)
def test_tabs_fences_and_quotes(save, text):
    assert validate(read_run_config(save(text))) == RunConfig(game="x", psro={"rounds": 3})


def test_a_sweep_is_read_by_the_same_rules(save):
    text = """
    games: [kuhn_poker]
    variants:
      rate 0.5: {algorithm: DCFR, dcfr: , device: CUDA, init_from: none}
    base: {dcfr.alpha: 2, iterations: 1,500}
    metric: Wall Time
    grid:
    seeds: 0.002k
    """
    sweep, runs = read_sweep(save(text))
    assert sweep.metric == "wall_time"
    assert [(run.variant, run.seed) for run in runs] == [("rate 0.5", 0), ("rate 0.5", 1)]
    config = validate(runs[0].keys)
    assert (config.algorithm, config.dcfr.alpha, config.iterations) == ("dcfr", 2, 1500)
    assert (config.init_from, runs[0].keys["device"]) == (None, "cuda")


def test_a_pasted_game_and_a_policy_edited_by_hand(save):
    game = save('```\nNFG 1 R “A title” { "“A”" “B" } { 2 1 }\n4 -4 0 0\n```\n', "game.nfg")
    assert evaluate("Uniform", game).values == pytest.approx([2, -2])

    [first], [second] = load_policy("uniform", game).to_dict()
    text = f"""// mostly the second action
    {{"format": "1", "game": "a//b,]", /* it is replaced */
      "players": [{{"{first}": {{"0": "0.25", "1": 0.75,}}}}, {{"{second}": {{"0": 1}}}},]}}"""
    assert evaluate(save(text, "policy.json"), game).values == pytest.approx([1, -1])
