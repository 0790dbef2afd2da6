"""We play what the user's own loop would play, whatever the environment does in it."""

import random
import shutil

import numpy as np
import pytest
from gymnasium import spaces
from hypothesis import given
from hypothesis import strategies as st
from pettingzoo import AECEnv, ParallelEnv
from pettingzoo.utils.wrappers import MultiEpisodeEnv, MultiEpisodeParallelEnv

from psro_nfsp import InputError, PettingZooPlayer, load_game, load_policy, train
from psro_nfsp.games.checking.checker import check
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.fingerprint import OUTCOMES, OWN_LOOP, refuse_other_game
from psro_nfsp.games.live.source_files import SourceFiles
from psro_nfsp.games.loader import load_with_sources
from psro_nfsp.games.names import GameName
from psro_nfsp.games.sources.pettingzoo.actions import ActionNumbers
from psro_nfsp.games.sources.pettingzoo.game import EnvironmentGame
from psro_nfsp.learning.responses import actor_critic
from tests.helpers import stepped

AGENTS = ["a", "b", "c", "d"]


class Drifting:
    """Agents join and leave at random, and all that happens depends on the actions so far."""

    metadata = {}  # noqa: RUF012
    possible_agents = AGENTS

    def observation_space(self, agent):
        return spaces.Discrete(50)

    def action_space(self, agent):
        return spaces.Discrete(3)

    def begin(self, seed):
        self.rng = random.Random(seed)
        self.agents = self.rng.sample(AGENTS, self.rng.randint(1, 3))
        self.outside = [agent for agent in AGENTS if agent not in self.agents]

    def new_info(self):
        return {"action_mask": np.roll([1, 1, 0], self.rng.randrange(3))}

    def newcomers(self):
        return [self.outside.pop()] if self.outside and self.rng.random() < 0.3 else []


class DriftingTurns(Drifting, AECEnv):
    def __init__(self, clears_rewards, forgets_to_reset):
        self.clears_rewards, self.forgets_to_reset = clears_rewards, forgets_to_reset

    def reset(self, seed=None, options=None):
        self.begin(seed)
        self.rewards, self._cumulative_rewards, self.infos = {}, {}, {}
        self.terminations, self.truncations = {}, {}
        for agent in self.agents:
            self.seat(agent)
        self.agent_selection, self.shown = self.agents[0], self.rng.randrange(50)

    def seat(self, agent):
        self.rewards[agent] = self._cumulative_rewards[agent] = 0
        self.terminations[agent] = self.truncations[agent] = False
        self.infos[agent] = self.new_info()

    def observe(self, agent):
        return self.shown

    def step(self, action):
        mover = self.agent_selection
        if self.terminations[mover] or self.truncations[mover]:
            self._was_dead_step(action)
            return
        self.rng.seed(self.rng.random() + action)
        if not self.forgets_to_reset:
            self._cumulative_rewards[mover] = 0
        for agent in self.newcomers():
            self.agents.append(agent)
            self.seat(agent)
        for agent in self.agents:
            self.rewards[agent], self.infos[agent] = self.rng.randint(-2, 2), self.new_info()
            self.rng.choice([self.terminations, self.truncations])[agent] = self.rng.random() < 0.2
        self._accumulate_rewards()
        if self.clears_rewards:
            self._clear_rewards()
        alive = [
            each for each in self.agents if not self.terminations[each] | self.truncations[each]
        ]
        self.agent_selection, self.shown = (
            self.rng.choice(alive or self.agents),
            self.rng.randrange(50),
        )
        self._deads_step_first()


class DriftingSteps(Drifting, ParallelEnv):
    def __init__(self, has_common_key):
        self.common = {"common": {}} if has_common_key else {}

    def show(self, agents):
        observations = {agent: self.rng.randrange(50) for agent in agents}
        return observations | self.common, {
            agent: self.new_info() for agent in agents
        } | self.common

    def reset(self, seed=None, options=None):
        self.begin(seed)
        return self.show(self.agents)

    def step(self, actions):
        assert list(actions) == self.agents
        self.rng.seed(self.rng.random() + sum(actions.values()))
        present = self.agents + self.newcomers()
        ended = {agent: self.rng.random() < 0.25 for agent in present}
        self.agents = [agent for agent in present if not ended[agent]]
        observations, infos = self.show(present)
        rewards = {agent: self.rng.randint(-2, 2) for agent in present}
        return observations, rewards, ended, dict.fromkeys(present, False), infos


def own_loop(env, seed, rng):
    """Each decision's agent, observation, legal actions and action, and the returns."""
    decisions, returns = [], dict.fromkeys(AGENTS, 0)

    def decide(agent, observation, info):
        legal = info["action_mask"].nonzero()[0].tolist()
        decisions.append((agent, observation, legal, rng.choice(legal)))
        return decisions[-1][-1]

    if isinstance(env, ParallelEnv):
        observations, infos = env.reset(seed=seed)
        while env.agents:
            actions = {
                agent: decide(agent, observations[agent], infos[agent]) for agent in env.agents
            }
            observations, rewards, _, _, infos = env.step(actions)
            for agent, reward in rewards.items():
                returns[agent] += reward
    else:
        env.reset(seed=seed)
        for agent in env.agent_iter():
            observation, reward, terminated, truncated, info = env.last()
            returns[agent] += reward
            env.step(None if terminated or truncated else decide(agent, observation, info))
    return decisions, list(returns.values())


@pytest.mark.parametrize("is_parallel", [False, True])
@given(st.integers(0, 10**6), st.booleans(), st.booleans(), st.integers(1, 3))
def test_our_episodes_are_those_of_pettingzoos_own_loop(is_parallel, seed, first, second, hands):
    def make():
        env = DriftingSteps(first) if is_parallel else DriftingTurns(first, second)
        repeated = MultiEpisodeParallelEnv if is_parallel else MultiEpisodeEnv
        return repeated(env, hands) if hands > 1 else env

    decisions, returns = own_loop(make(), seed, random.Random(seed))
    episode = EnvironmentGame(GameName(short_name="drifting"), make).start_episode(seed)
    for agent, observation, legal, action in decisions:
        player = episode.current_player()
        assert (AGENTS[player], episode.legal_actions()) == (agent, legal)
        assert episode.observation_tensor(player).nonzero()[0].tolist() == [observation]
        episode.apply_action(action)
    assert episode.is_terminal() and episode.returns() == returns


ONE_MOVE = """
import numpy as np
from gymnasium.spaces import *
from pettingzoo import ParallelEnv
{imports}

class OneMove(ParallelEnv):
    def __init__(self, stake=1, agents=2):
        self.stake, self.possible_agents = stake, list(range(agents))
    def observation_space(self, agent):
        return {space}
    def action_space(self, agent):
        return {actions}
    def reset(self, seed=None, options=None):
        self.agents, self.late = self.possible_agents[:], 2
        return dict.fromkeys(self.agents, {observation}), {{}}
    def step(self, actions):
        agents, self.agents = self.agents, []
        assert all(self.action_space(agent).contains(actions[agent]) for agent in agents)
        gain = self.stake * {gain}
        rewards = {{agent: {offset} + gain * (-1) ** agent for agent in agents}}
        return {{}}, rewards, dict.fromkeys(agents, True), {{}}, {{}}
"""


def one_move(path, **parts):
    plain = {"imports": "", "space": "Discrete(2)", "observation": "0", "actions": "Discrete(2)"}
    plain |= {"gain": "(actions[0] - actions[1])", "offset": "0"}
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(ONE_MOVE.format(**plain | parts))
    return str(path)


def returns_after(game, *actions):
    state = game.new_initial_state()
    for action in [0, 0, 0, 0, *actions]:
        state.apply_action(action)
    return state.returns()


@pytest.mark.parametrize(
    ("space", "observation"),
    [
        ("Discrete(2)", "np.array([0, 1])"),
        ("Discrete(2)", "-1"),
        ("Discrete(3)", "0.5"),
        ("MultiDiscrete([2, 2])", "np.array([2, 0])"),
        ("Tuple([Discrete(2)])", "(0, 1)"),
        ("Tuple([Box(0, 1, (1,), int)])", "(np.array([0.5]),)"),
        ("Dict(a=Discrete(2), b=Discrete(2))", "dict(a=0, b=0, c=1)"),
        ("Dict(a=Discrete(2))", "dict(a=0, c=1)"),
    ],
)
def test_an_observation_that_would_lose_something_is_a_fault(space, observation, tmp_path):
    name = one_move(tmp_path / "env.py", space=space, observation=observation)
    assert "not in its space" in str(check(name).faults[0])
    with pytest.raises(InputError, match="not in its space"):
        open_game(name)


def test_an_observation_that_is_nan_is_the_games_fault(tmp_path):
    name = one_move(
        tmp_path / "env.py", space="Box(0, 1, (2,))", observation="np.array([0, np.nan])"
    )
    with pytest.raises(InputError, match=r"cannot play game .*env.py.*observation is NaN"):
        train(game=name, iterations=1, workers=0, out=tmp_path / "run")


@pytest.mark.parametrize(
    ("actions", "count", "last"),
    [
        ("Discrete(self.late)", 2, 1),
        ("MultiDiscrete([2, 3], start=[1, 0])", 6, [2, 2]),
        ("MultiBinary(3)", 8, [1, 1, 1]),
        ("Tuple([Discrete(2), Tuple([Discrete(3, start=-1)])])", 6, (1, (1,))),
        ("Dict(x=Discrete(2), y=Discrete(2))", 4, {"x": 1, "y": 1}),
    ],
)
def test_several_choices_make_one_action(actions, count, last, tmp_path):
    name = one_move(tmp_path / "env.py", actions=actions, gain="1")
    report = check(name)
    assert (report.actions, report.findings, report.has_own_loop) == (count, [], True)
    player = PettingZooPlayer(load_policy("uniform", name), seed=0)
    np.testing.assert_equal(
        player.act(
            0,
            0,
            {"action_mask": np.eye(count)[-1]}
            if count != 4
            else {"action_mask": {"y": [0, 1], "x": [0, 1]}},
        ),
        last,
    )


def test_masks_over_the_parts_or_the_combinations():
    dials = ActionNumbers(spaces.MultiDiscrete([2, 3]))
    by_part = np.array([0, 1]), np.array([1, 0, 1])
    for mask in by_part, np.concatenate(by_part), np.outer(*by_part), np.outer(*by_part).ravel():
        assert dials.legal(mask) == [3, 5]
    assert ActionNumbers(spaces.MultiBinary(2)).legal(np.array([1, 2])) == [2, 3]
    with pytest.raises(ValueError, match="give a tuple"):
        ActionNumbers(spaces.MultiDiscrete([2, 2])).legal(np.ones(4))
    with pytest.raises(ValueError, match="limit of 10,000"):
        ActionNumbers(spaces.MultiDiscrete([10] * 30))


@pytest.mark.parametrize(("typed", "stake"), [("1e-3", 0.001), ("2.5E2", 250), ("1_000", 1000)])
def test_a_parameter_is_a_number_however_it_is_written(typed, stake, tmp_path):
    game = load_game(f"{one_move(tmp_path / 'env.py')}(stake={typed})")
    assert returns_after(game, 1, 0) == [stake, -stake]


@pytest.mark.parametrize(
    ("file", "imports", "packages"),
    [
        ("fight/env.py", "from .stakes import HIGH", ["fight"]),
        ("brawl/env.py", "from . import stakes\nHIGH = stakes.HIGH", []),
        (
            "src/rope/_core/env.py",
            "from rope._core.stakes import HIGH",
            ["src/rope", "src/rope/_core"],
        ),
    ],
)
def test_a_file_in_a_package_loads_also_where_the_package_is_not(file, imports, packages, tmp_path):
    name = one_move(tmp_path / "code" / file, imports=imports, gain="HIGH")
    (tmp_path / "code" / file).with_name("stakes.py").write_text("HIGH = 7")
    for package in packages:
        (tmp_path / "code" / package / "__init__.py").write_text("")
    if file.startswith("fight"):
        (tmp_path / "code/fight/__init__.py").write_text("from .env import OneMove")
        assert returns_after(load_game(tmp_path / "code/fight"), 0, 0) == [7, -7]
    files = SourceFiles(name, load_with_sources(name)[1])
    shutil.rmtree(tmp_path / "code")
    assert returns_after(files.load(), 0, 0) == [7, -7]


def test_rewards_that_last_does_not_give_are_pointed_out(caplog):
    game = EnvironmentGame(GameName(short_name="drifting"), lambda: DriftingTurns(False, True))
    for seed in range(5):
        episode = game.start_episode(seed)
        while not episode.is_terminal():
            episode.apply_action(episode.legal_actions()[0])
    assert caplog.text.count("but `last()` gives it") == 1


def test_check_counts_no_seed_as_a_move_and_names_a_step_in_the_old_style(tmp_path):
    assert check(one_move(tmp_path / "env.py")).depth == 2
    old = tmp_path / "old.py"
    old.write_text((tmp_path / "env.py").read_text().replace("True), {}, {}", "True), {}"))
    with pytest.raises(InputError, match="step must return observations, rewards, terminations"):
        open_game(str(old))


def test_check_finds_an_environment_that_its_own_loop_plays_otherwise(tmp_path):
    """Its first episode differs from its later ones, and we use an environment many times."""
    path = tmp_path / "env.py"
    one_move(path, gain="self.resets")
    path.write_text(
        path.read_text().replace(
            "self.late = self.possible_agents[:], 2",
            "self.resets = self.possible_agents[:], min(vars(self).get('resets', 0) + 1, 2)",
        )
    )
    assert "own loop plays another game: with seed 0" in str(check(str(path)).faults[0])


def test_a_policy_from_before_an_environment_was_played_rightly_still_opens(tmp_path, caplog):
    game = open_game(one_move(tmp_path / "env.py"))
    changed = game.fingerprint | {OUTCOMES: "other"}
    with pytest.raises(InputError, match="another game"):
        refuse_other_game("the run", changed, game)
    del changed[OWN_LOOP]
    refuse_other_game("the run", changed, game)
    assert "from an earlier release" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("offset", ["1e6", "1e9 * (-1) ** agent"])
@pytest.mark.parametrize(
    "keys", [{"algorithm": "mmd"}, {"algorithm": "nfsp", "nfsp": {"replay": "window"}}], ids=str
)
def test_an_offset_of_the_rewards_changes_nothing(offset, keys, tmp_path):
    def trained(name, offset):
        game = one_move(tmp_path / name / "env.py", offset=offset)
        run = train(
            keys,
            game=game,
            episodes=1_000,
            evaluation="none",
            workers=0,
            out=tmp_path / name / "run",
        )
        return (
            load_policy(run, game)
            .strategies[0]
            .probabilities(np.float32([[1, 0]]), np.ones((1, 2), bool))
        )

    plain = trained("plain", "0")
    assert abs(plain[0, 1] - 0.5) > 0.01 and trained("offset", offset) == pytest.approx(
        plain, abs=1e-4
    )


def test_many_agents_do_not_copy_each_others_observations(tmp_path, monkeypatch):
    widths, real = [], actor_critic.with_other_players
    monkeypatch.setattr(
        actor_critic,
        "with_other_players",
        lambda *args: widths.append(len(rows := real(*args))) or rows,
    )
    name = f"{one_move(tmp_path / 'env.py')}(agents=130)"
    train(
        game=name, algorithm="mmd", episodes=20, evaluation="none", workers=0, out=tmp_path / "run"
    )
    assert 0 < max(widths) < 15
    policy = load_policy(tmp_path / "run", name)
    assert stepped(policy.game, policy.behaviours(), 1)[0].steps["player"].tolist() == list(
        range(130)
    )


def test_long_observations_are_probed_in_few_episodes(tmp_path):
    counter = "import itertools\nRESETS = itertools.count()"
    name = one_move(
        tmp_path / "env.py",
        imports=counter,
        space="Box(0, 1, (300_000,))",
        observation="np.full(300_000, next(RESETS) > 99)",
    )
    assert open_game(name).simulator.playable.probe.is_short
