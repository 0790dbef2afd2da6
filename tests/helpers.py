"""What several test modules share."""

import contextlib
import csv
import json
import re
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

import numpy as np
import psutil
from open_spiel.python import policy as openspiel_policy
from open_spiel.python.algorithms import expected_game_score, exploitability

from psro_nfsp import load_game
from psro_nfsp.common.seeds import derive_seed
from psro_nfsp.distributed.placement import LocalPlacement
from psro_nfsp.games.assembly import live_game
from psro_nfsp.games.factory import open_game
from psro_nfsp.games.live.playable import PlayableGame
from psro_nfsp.games.sequence_form import normalize, realization_plan
from psro_nfsp.policies.behaviour import TabularBehaviour
from psro_nfsp.policies.files.storage import open_policy
from psro_nfsp.policies.networks.network import ActionRule
from psro_nfsp.policies.networks.perceptron import Perceptron
from psro_nfsp.policies.policy import Policy
from psro_nfsp.runs.configuration.config import validate
from psro_nfsp.runs.configuration.resolution import resolve
from psro_nfsp.runs.training.start import start_algorithm
from psro_nfsp.simulation.batched_rollouts import play_task, rollout_tasks

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "psro_nfsp"]
GOOFSPIEL = "goofspiel(num_cards=4,imp_info=True,points_order=descending)"
TOO_LARGE = "dark_hex(num_rows=3,num_cols=4)"  # to be compiled, and to be a structured game

# Runs of a second or so, one for each kind of memory and payoff source.
_NET = {"hidden": [16], "updates": 2, "batch_size": 32, "memory": 500}


def _armac(mode):
    small = {"hidden": [16], "updates": 2}
    mixing = small | {"mode": mode, "warm_up": 1, "slots": 64}
    networks = {"actor": small, "critic": small, "regret": _NET, "average": _NET}
    return networks | {"episodes_per_iteration": 200, "mixing": mixing}


TINY = {
    "nfsp": {
        "algorithm": "nfsp",
        "evaluate_every": 2,
        "nfsp": {"episodes_per_iteration": 500, "dqn": _NET, "average": _NET},
    },
    "nfsp-window": {
        "algorithm": "nfsp",
        "evaluate_every": 2,
        "nfsp": {
            "replay": "window",
            "anticipatory": 0.5,
            "episodes_per_iteration": 300,
            "dqn": _NET | {"target_update": 3},
            "average": _NET,
        },
    },
    "psro": {
        "algorithm": "psro",
        "psro": {"episodes_per_iteration": 1000, "dqn": _NET, "anytime": {"steps": 2}},
    },
    "psro-window": {
        "algorithm": "psro",
        "psro": {
            "replay": "window",
            "episodes_per_iteration": 800,
            "rounds": 2,
            "episodes_per_cell": 50,
            "dqn": _NET | {"target_update": 3},
        },
    },
    "nfsp-live": {
        "algorithm": "nfsp",
        "simulator": "live",
        "evaluate_every": 2,
        "nfsp": {"episodes_per_iteration": 1200, "dqn": _NET, "average": _NET},
    },
    "psro-live": {
        "algorithm": "psro",
        "simulator": "live",
        "psro": {"episodes_per_iteration": 800, "rounds": 2, "dqn": _NET},
    },
    "psro-ppo": {
        "algorithm": "psro",
        "simulator": "live",
        "psro": {
            "oracle": "ppo",
            "meta_solver": "nash",
            "episodes_per_iteration": 800,
            "rounds": 2,
            "episodes_per_cell": 20,
            "ppo": {"hidden": [16], "updates": 2, "batch_size": 32},
        },
    },
    "psro-self-play": {
        "algorithm": "psro",
        "psro": {"episodes_per_iteration": 1000, "dqn": _NET, "anytime": {"self_play": True}},
    },
    "psro-pipeline": {
        "algorithm": "psro",
        "psro": {"episodes_per_iteration": 900, "dqn": _NET, "pipeline": {"levels": 3}},
    },
    "psro-pipeline-live": {
        "algorithm": "psro",
        "simulator": "live",
        "psro": {
            "episodes_per_iteration": 600,
            "rounds": 1,
            "episodes_per_cell": 20,
            "dqn": _NET,
            "pipeline": {"levels": 3},
        },
    },
    "mmd": {
        "algorithm": "mmd",
        "evaluate_every": 2,
        "mmd": {"episodes_per_iteration": 1200, "actor_critic": {"hidden": [16]}},
    },
    "nfsp-actor-critic": {
        "algorithm": "nfsp",
        "simulator": "live",
        "evaluate_every": 2,
        "nfsp": {
            "episodes_per_iteration": 300,
            "share_networks": False,
            "actor_critic": {"hidden": [16]},
            "average": _NET,
        },
    },
    "psro-actor-critic": {
        "algorithm": "psro",
        "simulator": "live",
        "psro": {
            "episodes_per_iteration": 600,
            "rounds": 2,
            "max_members": 5,
            "actor_critic": {"hidden": [16]},
        },
    },
    "psro-plain-actor-critic": {
        "algorithm": "psro",
        "recipe": "actor_critic",
        "psro": {"episodes_per_iteration": 600, "rounds": 2, "actor_critic": {"hidden": [16]}},
    },
    "mmd-sharded": {
        "algorithm": "mmd",
        "shards": 2,
        "sync_every": 3,
        "evaluate_every": 2,
        "mmd": {"episodes_per_iteration": 2500, "actor_critic": {"hidden": [16]}},
    },
    "nfsp-sharded": {
        "algorithm": "nfsp",
        "simulator": "live",
        "shards": 3,
        "sync_every": 3,
        "evaluate_every": 2,
        "nfsp": {
            "episodes_per_iteration": 400,
            "share_networks": False,
            "actor_critic": {"hidden": [16]},
            "average": _NET | {"updates": 1},
        },
    },
    "psro-sharded": {
        "algorithm": "psro",
        "simulator": "live",
        "shards": 2,
        "sync_every": 3,
        "psro": {"episodes_per_iteration": 600, "rounds": 2, "actor_critic": {"hidden": [16]}},
    },
    "league": {
        "algorithm": "league",
        "sync_every": 2,
        "evaluate_every": 2,
        "league": {
            "learners": 2,
            "exploiters": 1,
            "league_exploiters": 1,
            "past_snapshots": 3,
            "matchmaking": "priority",
            "season": 1,
            "reset_exploiters_every": 2,
            "payoff_share": 0.2,
            "episodes_per_iteration": 402,
            "actor_critic": {"hidden": [16]},
        },
    },
    "league-with-opponents": {
        "algorithm": "league",
        "sync_every": 3,
        "evaluate_every": 2,
        "league": {
            "opponents": ["uniform", "bot:always_raise"],
            "season": 3,
            "episodes_per_iteration": 400,
            "actor_critic": {"hidden": [16]},
        },
    },
    "respond": {
        "algorithm": "respond",
        "evaluate_every": 2,
        "respond": {
            "opponents": ["uniform"],
            "episodes_per_iteration": 400,
            "actor_critic": {"hidden": [16]},
        },
    },
    "xdo": {"algorithm": "xdo"},
    "dcfr": {"algorithm": "dcfr"},
    "es-mccfr": {"algorithm": "es-mccfr"},
    "es-mccfr-live": {"algorithm": "es-mccfr", "simulator": "live", "es_mccfr": {"traversals": 5}},
    "deep-cfr": {
        "algorithm": "deep-cfr",
        "deep_cfr": {"traversals": 50, "advantage": _NET, "average": _NET},
    },
    "armac": {"algorithm": "armac", "armac": _armac("discrete")},
    "armac-live": {
        "algorithm": "armac",
        "simulator": "live",
        "armac": _armac("continuous") | {"memory": 700},
    },
    "psro-exact": {"algorithm": "psro", "psro": {"oracle": "exact"}},
}


def tiny(name, **keys):
    return {"game": "leduc_poker", "seed": 3, "iterations": 6, "workers": 0} | TINY[name] | keys


def large(name, **keys):
    """A tiny run on a game that cannot be compiled. Its exact evaluation would be slow."""
    approximate = {"episodes": 200, "games": 100, "dqn": _NET}
    evaluation = {"evaluation": "approximate", "evaluate_every": 3, "approximate": approximate}
    return tiny(name, game="dark_hex", **evaluation) | keys


def started(config, game=None):
    """The algorithm of a config, in this process, with seed 0. `game` replaces the config's."""
    opened = open_game(config["game"], config.get("simulator", "auto"))
    completed = resolve(validate(config), opened).config
    with_seed_0 = completed.model_copy(update={"seed": 0})
    game = game or opened
    names = completed.settings.policy_names
    given = {name: Policy(game, open_policy(name, opened).strategies) for name in names}
    return start_algorithm(with_seed_0, game, LocalPlacement(), given_policies=given)


def random_network(game, seed, greedy=False):
    rng, sizes = np.random.default_rng(seed), [game.num_inputs, 8, game.num_actions]
    weights = [rng.normal(0, 0.5, shape).astype(np.float32) for shape in pairwise(sizes)]
    rule = ActionRule.GREEDY if greedy else ActionRule.SOFTMAX
    return Perceptron(weights, [np.zeros(size, np.float32) for size in sizes[1:]], rule)


def uncompiled(name):
    """The game on the live simulator, as it would be opened if it were too large to compile."""
    return live_game(PlayableGame(name), obstacle="a test says so")


def as_if_large(policy):
    """The same networks, in a form of their game that is not enumerated."""
    return Policy(uncompiled(policy.game.name), policy.strategies)


def stepped(game, behaviours, count, seed=0):
    """The batches of `count` episodes."""
    return [
        play_task(game, behaviours, task)
        for task in rollout_tasks(game, behaviours, count, derive_seed(seed))
    ]


def random_tables(game, seed):
    rng = np.random.default_rng(seed)
    return [normalize(tree, rng.exponential(size=tree.num_sequences)) for tree in game.trees]


def plans_of(game, tables):
    return [realization_plan(tree, table) for tree, table in zip(game.trees, tables, strict=True)]


def playing(tables):
    return [TabularBehaviour(table[None], np.ones(1)) for table in tables]


class OpenSpielPolicy(openspiel_policy.Policy):
    """The "players" of a policy.json, for OpenSpiel's own algorithms."""

    def __init__(self, game, players):
        super().__init__(game, list(range(game.num_players())))
        self.players = players

    def action_probabilities(self, state, player_id=None):
        row = self.players[state.current_player()][state.information_state_string()]
        return {int(action): probability for action, probability in row.items()}


def openspiel_figures(name, players):
    """NashConv and values, by OpenSpiel's Python implementations."""
    game = load_game(name)
    policy = OpenSpielPolicy(game, players)
    values = expected_game_score.policy_value(game.new_initial_state(), [policy] * len(players))
    return exploitability.nash_conv(game, policy), values


def read_json(path):
    return json.loads(Path(path).read_text())


def policy_bytes(run):
    table = Path(run) / "policy.json"
    return (table if table.exists() else table.with_suffix(".safetensors")).read_bytes()


def metrics(run):
    with (Path(run) / "metrics.csv").open() as file:
        return list(csv.DictReader(file))


def learning_curve(run):
    """The columns that do not depend on the clock."""
    columns = "iteration", "episodes", "samples", "exploitability", "approximate_exploitability"
    return [[row.get(column) for column in columns] for row in metrics(run)]


def write_config(path, config):
    path.write_text(json.dumps(config))  # JSON is YAML
    return str(path)


def cli(*args, **options):
    result = subprocess.run(
        [*COMMAND, *map(str, args)], capture_output=True, text=True, timeout=300, **options
    )
    result.stderr = without_notices(result.stderr)
    return result


def without_notices(stderr):
    """Which phases take long enough to say so depends on the machine."""
    return re.sub(r"(?m)^.*: \d+ s so far\n", "", stderr)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def end(processes):
    """Some of Ray's take a minute to notice that their driver was killed."""
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


def reached(run, iteration):
    """Whether a run that may still be writing has logged this iteration."""
    path = Path(run) / "metrics.csv"
    rows = path.read_text().split("\n")[1:-1] if path.exists() else []
    return bool(rows) and int(rows[-1].split(",")[0]) >= iteration


def immediate_regrets(parent, first, table, payoffs):
    """[S] Each action's counterfactual value, less the value of its information state."""
    values = payoffs.copy()
    for infostate in reversed(range(len(parent))):
        sequences = slice(first[infostate], first[infostate + 1])
        value = table[sequences] @ values[sequences]
        values[sequences] -= value
        values[parent[infostate]] += value
    values[0] = 0.0
    return values
