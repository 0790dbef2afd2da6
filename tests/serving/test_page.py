"""The page in a real browser, against a server in this process."""

import re
import socket
import threading

import httpx
import pytest
import uvicorn
from playwright.sync_api import expect

from psro_nfsp import load_policy
from psro_nfsp.games.factory import playable
from psro_nfsp.serving.http.inference import ServedPolicy
from psro_nfsp.serving.http.routes import application
from tests.browser import browsing

MARKUP = "<img src=x onerror=alert(1)>"
GAMBIT_GAME = f"""EFG 2 R "Markup" {{ "A" "B" }} ""
p "" 1 1 "" {{ "{MARKUP}" "<b>wait</b>" }} 0
t "" 1 "" {{ 3, -3 }}
t "" 2 "" {{ -1, 1 }}
"""
GAMES = {
    "cards": "kuhn_poker",
    "dice": "liars_dice(dice_sides=3)",
    "hex": "dark_hex(board_size=2)",
    "squares": "phantom_ttt",
    "holdem": "limit_holdem(players=3)",
}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    path = tmp_path_factory.mktemp("game") / "markup.efg"
    path.write_text(GAMBIT_GAME)
    served = {}
    for name, game in (GAMES | {MARKUP: str(path)}).items():
        policy = load_policy("uniform", game)
        served[name] = ServedPolicy(policy, playable(policy.game, named=True))
    server = uvicorn.Server(uvicorn.Config(application(served), log_level="warning"))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}/"
        server.should_exit = True
        thread.join()


@pytest.fixture(scope="module")
def page(url):
    with browsing(url) as page:
        yield page


def start(page, policy, hints=False):
    page.get_by_label("Policy").select_option(policy)
    page.get_by_label("Show hints").set_checked(hints)
    expect(page.locator("#actions button").first).to_be_visible()


def test_the_route_keeps_its_fields_and_hints_do_not_change_the_hand(url):
    def play(**fields):
        return httpx.post(url + "play", json={"seed": 5} | fields, trust_env=False).json()

    first = play()
    assert first["infostate"] in "012" and first["payoff"] is None and first["hints"] is None
    assert first["actions"] == {"0": "Pass", "1": "Bet"}
    plain, hinted = play(moves=[1]), play(moves=[1], hints=True)
    assert plain["scene"] == hinted["scene"] and plain["payoff"] in (-2, 1, 2)
    assert ["hints" in event for event in hinted["events"]] == [False, False, True, True]


def test_the_cards_are_turned_over_at_the_end_and_the_game_counts_once(page):
    start(page, "cards")
    expect(page.get_by_label("a hidden card")).to_have_count(1)
    expect(page.locator(".hint")).to_have_count(0)
    page.get_by_role("button", name="Bet").click()
    expect(page.get_by_role("heading", name="The whole game")).to_be_visible()
    expect(page.locator(".card")).to_have_text([re.compile("^[JQK]$")] * 2)
    expect(page.locator("#events li")).to_have_count(4)
    page.get_by_label("Show hints").check()
    expect(page.locator("#events .taken")).to_have_count(2)
    expect(page.locator("#score")).to_contain_text("after 1 game")


def test_holdem_has_real_cards_and_hides_the_others(page):
    start(page, "holdem")
    expect(page.get_by_label("a hidden card")).to_have_count(4)
    face = re.compile("^([2-9JQKA]|10)[♣♦♥♠]$")
    expect(page.locator(".card:not(.face-down)")).to_have_text([face] * 2)
    expect(page.locator(".place.shared")).to_contain_text("Pot: ")
    page.get_by_role("button", name="Fold").click()
    expect(page.get_by_role("heading", name="The whole game")).to_be_visible()
    expect(page.get_by_label("a hidden card")).to_have_count(0)


def test_the_dice_are_drawn_and_lifted_after_a_challenge(page):
    start(page, "dice")
    expect(page.get_by_label("a hidden die")).to_have_count(1)
    pips = page.locator(".die circle").count()
    expect(page.locator("#events li").first).to_have_text(f"You roll a {pips}.")
    page.get_by_role("button", name="two 3s").click()  # the highest bid
    expect(page.locator("#events li").last).to_have_text("Player 1 calls liar.")
    expect(page.get_by_label("a hidden die")).to_have_count(0)


@pytest.mark.parametrize(("policy", "cells"), [("hex", 4), ("squares", 9)])
def test_a_board_is_played_by_its_cells_and_hides_the_other_stones(page, policy, cells):
    start(page, policy)
    expect(page.locator(".cell.legal")).to_have_count(cells)
    page.locator(".cell").first.click()
    expect(page.locator("#events li").last).to_have_text("Player 1 makes a hidden move.")
    expect(page.locator(".stone")).to_have_count(1)
    while page.locator("#actions button").first.inner_text() != "Play again":
        page.locator(".cell.legal").first.click()
    assert page.locator(".stone.player-1").count() > 0
    expect(page.locator("#events .unknown")).to_have_count(0)


def test_hints_are_shown_and_a_games_own_text_stays_text(page):
    start(page, MARKUP, hints=True)
    expect(page.locator(".hint")).to_have_text(["50% · +3.00", "50% · \N{MINUS SIGN}1.00"])
    page.get_by_role("button", name=MARKUP).click()
    expect(page.locator("#view")).to_contain_text("You get 3.")
    expect(page.locator("#events")).to_contain_text(f"You: {MARKUP}")
    expect(page.locator("#events")).to_contain_text("<b>wait</b>")
    expect(page.locator("img, b")).to_have_count(0)
