import pytest

from psro_nfsp import InputError, NFSPConfig, RunConfig
from psro_nfsp.common.settings import merge
from psro_nfsp.games.factory import open_game
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.files import parse_setting, read_config
from psro_nfsp.runs.configuration.resolution import resolve
from tests.helpers import ROOT

TEXT = "# café\ngame: kuhn_poker\nepisodes: 1e7\nnfsp:\n  dqn:\n    learning_rate: 1e-3\n"


@pytest.fixture
def load(tmp_path):
    def load(data):
        (path := tmp_path / "run.yaml").write_bytes(
            data.encode() if isinstance(data, str) else data
        )
        return validate(read_config(path))

    return load


def completed(*settings, game="kuhn_poker"):
    values = {"game": game}
    for setting in settings:
        values = merge(values, parse_setting(setting))
    return resolve(validate(values), open_game(game)).config


@pytest.mark.parametrize(
    ("text", "number"),
    [("1e7", 10**7), ("1_000_000", 10**6), ("2.5E3", 2500), ("010", 10), ("'1e3'", 1000)],
)
def test_numbers_in_files_and_flags(load, text, number):
    assert load(f"game: x\nepisodes: {text}").episodes == number
    assert validate({"game": "x"} | parse_setting(f"episodes={text}")).episodes == number


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", " \t\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(load, encoding, ending):
    config = load(TEXT.replace("\n", ending).encode(encoding))
    assert config == load(TEXT)
    assert (config.episodes, config.nfsp.dqn.learning_rate) == (10**7, 0.001)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("game: a\nseed: 1\nseed: 2", "line 3: the key 'seed' is repeated"),
        (
            "game: a\nnfsp:\n  dqn: {updates: 1, updates: 2}",
            "line 3: the key 'updates' is repeated",
        ),
        ("game: a\nnfsp:\n\treplay: window", "line 3"),
        ("seed: !!bool x", "not YAML"),
        ("- a\n- b", "key: value"),
        ("", "no game given"),
        ("gmae: a", "did you mean 'game'"),
        ("game: !!python/object/apply:os.getpid []", "could not determine a constructor"),
        ("game: " + "[" * 20_000, "nested too deeply"),
        ("game: &a [*a]", "more than 10,000 values"),
        ("#" * 100_001, "larger than the limit"),
        (b"\x89PNG\r\n\x1a\n\x00", "not YAML"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_bad_file_gets_one_message(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (["algorithm=pros"], "unknown algorithm 'pros' .did you mean 'psro'"),
        (["nfsp.dqn.lerning_rate=1"], "did you mean 'nfsp.dqn.learning_rate'"),
        (["oracle=exact"], "did you mean 'psro.oracle'"),
        (["psro.meta_solver=nahs"], "did you mean 'nash'"),
        (["nfsp.anticipatory=1.5"], "nfsp.anticipatory should be less than or equal to 1"),
        (["nfsp.dqn.learning_rate=nan"], "learning_rate should be"),
        (["nfsp.dqn.hidden=[64,0]"], "nfsp.dqn.hidden.1 should be greater"),
        (["episodes=0"], "episodes should be greater"),
        (["episodes=1.5"], "episodes should be a valid integer"),
        (["episodes=1e999"], "episodes should be less"),
        (["seed=-1"], "seed should be greater"),
        (["nfsp=3"], "nfsp should be a section"),
        (["episodes"], "dotted.key=value"),
        (["workers=0", "address=auto"], "without Ray"),
        (["algorithm=psro", "psro.replay=window", "psro.payoffs=pooled"], "needs oracle: dqn"),
        (
            ["episodes=10", "nfsp.episodes_per_iteration=50"],
            "first iteration alone samples up to 50",
        ),
    ],
)
def test_a_bad_setting_gets_one_message(settings, message):
    with pytest.raises(InputError, match=message) as error:
        completed(*settings)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("game", ["kuhn_poker(players=3)", "matrix_pd"])
def test_nash_names_what_trains_other_games(game):
    with pytest.raises(InputError, match=r"two-player zero-sum.*nfsp"):
        completed("algorithm=psro", "psro.meta_solver=nash", game=game)


def test_defaults_follow_size_and_yield_to_the_user(leduc):
    assert completed(game="liars_dice(dice_sides=4)").nfsp == completed(game="leduc_poker").nfsp
    assert completed().nfsp != completed(game="leduc_poker").nfsp
    chosen = RunConfig(game="leduc_poker", nfsp=NFSPConfig(dqn={"updates": 77}))
    expected = completed(game="leduc_poker").nfsp.dqn.model_copy(update={"updates": 77})
    assert resolve(chosen, leduc).config.nfsp.dqn == expected


def test_a_small_budget_shrinks_the_default_iteration():
    assert completed("algorithm=psro", "episodes=300").psro.episodes_per_iteration == 30


@pytest.mark.parametrize(
    "path",
    sorted(set(ROOT.glob("configs/**/*.yaml")) - set(ROOT.glob("configs/sweeps/*"))),
    ids=lambda p: p.name,
)
def test_shipped_configs_are_valid(path):
    config = validate(read_config(path))
    config = resolve(config, open_game(config.game)).config
    assert config.episodes or config.samples or config.iterations


def test_a_window_explores_little_because_its_average_imitates_exploration(leduc):
    config = resolve(validate({"game": "leduc_poker", "nfsp": {"replay": "window"}}), leduc).config
    assert config.nfsp.dqn.epsilon == 0.06
