"""Over real HTTP, against `psro-nfsp serve` in a process of its own."""

import contextlib
import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import numpy as np
import pytest
from playwright.sync_api import expect

from psro_nfsp import load_game, load_policy
from tests.browser import browsing
from tests.helpers import COMMAND, TOO_LARGE, cli, large, tiny, without_notices

KINDS = "nfsp", "psro", "dcfr"


@contextlib.contextmanager
def serving(*args):
    command = [*COMMAND, "serve", *map(str, args), "--port", "0"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            first_line = next(filter(without_notices, server.stderr))
            [url] = re.findall(r"http://127\.0\.0\.1:\d+/", first_line)
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
                yield client
        finally:
            server.terminate()


@pytest.fixture(scope="module")
def runs(undisturbed):
    return [undisturbed(tiny(name)) for name in KINDS]


@pytest.fixture(scope="module")
def client(runs):
    with serving(*runs) as client:
        yield client


def random_states(name, seed, count=20):
    game, rng, states = load_game(name), np.random.default_rng(seed), []
    while len(states) < count:
        state = game.new_initial_state()
        while not state.is_terminal():
            states += [] if state.is_chance_node() else [state.clone()]
            state.apply_action(rng.choice(state.legal_actions()))
    return states


def assert_answers(client, run, states):
    policy = load_policy(run)
    body = {"policy": run.name, "histories": [state.history() for state in states]}
    found = client.post("infer", json=body).json()
    assert found["players"] == [state.current_player() for state in states]
    for row, state in zip(found["probabilities"], states, strict=True):
        expected = dict.fromkeys(range(len(row)), 0) | policy.action_probabilities(state)
        assert row == pytest.approx([*expected.values()], abs=1e-5)


def test_concurrent_clients_each_get_their_own_answers(client, runs):
    requests = [(runs[k % 3], random_states("leduc_poker", k)) for k in range(24)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda request: assert_answers(client, *request), requests))
    assert [p["name"] for p in client.get("health").json()["policies"]] == [r.name for r in runs]


def test_feature_rows_give_what_histories_do(client, runs):
    states = [state for state in random_states("leduc_poker", 0) if state.current_player() == 1]
    rows = {
        "player": 1,
        "features": [state.information_state_tensor() for state in states],
        "legal": [state.legal_actions_mask() for state in states],
    }
    for run in runs:
        by_rows, by_histories = (
            np.array(client.post("infer", json=body | {"policy": run.name}).json()["probabilities"])
            for body in (rows, {"histories": [state.history() for state in states]})
        )
        assert by_rows == pytest.approx(by_histories, abs=1e-5)


ROW = {"player": 0, "features": [[0] * 30], "legal": [[0, 1, 1]]}


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ({"histories": [[0, 1], [0, 0]]}, 422, "history 1: action 0 at position 1 is illegal"),
        ({"histories": [[0]]}, 422, "chance's turn"),
        ({"histories": [[0, 1, 2, 0]]}, 422, "the game is over"),
        ({"histories": [[0, 10**30]]}, 422, "illegal"),
        ({"histories": [[0, "1"]]}, 422, "histories.0.1"),
        ({"histories": [[0, 1]] * 4097}, 422, "at most 4096"),
        ({"histories": [[0, 1]], "policy": "policy.json"}, 404, "no policy is called"),
        ({"histories": [[0] * 2_100_000]}, 413, "larger than the limit"),
        ({}, 422, "give either"),
        (ROW | {"features": [[0] * 29]}, 422, "features should have the shape [1, 30]"),
        (ROW | {"legal": [[0, 0, 0]]}, 422, "should allow an action"),
        (ROW | {"player": 2}, 422, "player should be from 0 to 1"),
    ],
)
def test_a_bad_request_gets_its_cause(client, body, status, cause):
    reply = client.post("infer", json=body)
    assert reply.status_code == status
    assert cause in reply.json()["detail"]


def test_a_tournament_among_the_loaded_policies(client, runs):
    found = client.post("tournament", json={}).json()
    assert (found["method"], found["ranking"][0]["policy"]) == ("exact", runs[2].name)
    assert client.post("tournament", json={"policies": [runs[0].name]}).status_code == 422


def test_without_a_token_only_loopback_is_served(client):
    assert client.get("health", headers={"Origin": "http://elsewhere.test"}).status_code == 403
    refused = cli("serve", "uniform", "--game", "kuhn_poker", "--host", "0.0.0.0")
    assert refused.returncode == 2 and "needs a token" in refused.stderr


def test_onnx_runtimes_telemetry_is_off_before_it_loads(tmp_path):
    stand_in = "import os; raise SystemExit(f'disabled: {os.getenv(\"ORT_DISABLE_TELEMETRY\")}')"
    (tmp_path / "onnxruntime.py").write_text(stand_in)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("ORT_")}
    done = cli("serve", "uniform", env=environment | {"PYTHONPATH": str(tmp_path)})
    assert done.stderr == "disabled: 1\n"


def test_a_large_game_behind_a_token(undisturbed):
    runs = [undisturbed(large(name, game=TOO_LARGE)) for name in ("nfsp-live", "psro-live")]
    with serving(*runs, "--token", "secret") as client:
        for headers in {}, {"Authorization": "Bearer wrong"}:
            assert client.get("health", headers=headers).status_code == 401
        client.headers["Authorization"] = "Bearer secret"
        for run in runs:
            assert_answers(client, run, random_states(TOO_LARGE, 0))
        assert client.post("tournament", json={"episodes": 50}).json()["method"] == "sampled"
        assert "limit" in client.post("tournament", json={"episodes": 10**5}).json()["detail"]

        with browsing(str(client.base_url)) as page:
            page.get_by_label("Token").fill("secret")
            page.get_by_role("button", name="Connect").click()
            expect(page.locator("#actions button")).to_have_count(12)


def test_the_page_plays_a_game_and_keeps_the_score(client):
    with browsing(str(client.base_url)) as page:
        expect(page.locator("#view")).to_contain_text("[Observer: 0]")
        page.get_by_label("Your seat").select_option("1")
        expect(page.locator("#view")).to_contain_text("[Observer: 1]")
        while "Play again" not in page.locator("#actions button").first.inner_text():
            page.get_by_role("button", name="Call").click()
        [payoff] = re.findall(r"You get (-?\d+)", page.inner_text("#view"))
        expect(page.locator("#score")).to_have_text(f"Score: {payoff} after 1 game")
