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
    "other cards": "kuhn_poker",
    "large hex": "dark_hex",
    "many dice": "liars_dice(numdice=5)",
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


@pytest.fixture(params=[1200, 375], ids=["desktop", "phone"])
def fresh(page, url, request):
    """The page in a tab that remembers nothing."""
    page.set_viewport_size({"width": request.param, "height": 667})
    page.evaluate("sessionStorage.clear()")
    page.goto(url)
    expect(page.locator("#actions button").first).to_be_visible()
    yield page
    page.unroute("**/play")
    page.unroute("**/health")
    page.set_viewport_size({"width": 1280, "height": 720})


def test_a_double_click_is_one_move(fresh):
    start(fresh, "holdem")
    fresh.get_by_role("button", name=re.compile("^(call|check)", re.IGNORECASE)).hover()
    for count in 1, 2:  # the answer comes between the clicks
        fresh.mouse.down(click_count=count)
        fresh.mouse.up(click_count=count)
        expect(fresh.locator("#actions button").first).to_be_visible()
    assert fresh.evaluate("currentHand.moves") == [1] and fresh.evaluate("isWaiting") is False


def test_a_wrong_token_is_called_wrong(fresh):
    fresh.route("**/health", lambda route: route.fulfill(status=401, json={"detail": "a header"}))
    fresh.reload()
    expect(fresh.get_by_role("alert")).to_have_text("This server needs its token.")
    fresh.get_by_label("Token").fill("guess \N{SNOWMAN}")
    fresh.get_by_role("button", name="Connect").click()
    expect(fresh.get_by_role("alert")).to_have_text("That token is wrong.")


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda route: route.fulfill(status=502, body="Bad Gateway"), "status 502"),
        (lambda route: route.abort(), "cannot be reached"),
        (lambda route: None, "has not answered"),
    ],
    ids=["text", "gone", "hangs"],
)
def test_a_failing_server_gets_a_message_and_another_try(fresh, answer, message):
    fresh.route("**/play", answer, times=1)
    fresh.get_by_role("button", name="Bet").click()
    expect(fresh.get_by_role("alert")).to_contain_text(message, timeout=20_000)
    expect(fresh.get_by_role("alert")).to_be_in_viewport()
    fresh.get_by_role("button", name="Try again").click()
    expect(fresh.locator("#view")).to_contain_text("The game is over")
    expect(fresh.get_by_role("button", name="Try again")).to_be_hidden()


def test_the_seat_and_the_score_are_kept(fresh):
    fresh.get_by_role("button", name="Bet").click()
    expect(fresh.locator("#score")).to_contain_text("after 1 game")
    score = fresh.locator("#score").inner_text()
    fresh.get_by_label("Your seat").select_option("1")
    fresh.get_by_label("Policy").select_option("other cards")
    for _ in range(2):
        expect(fresh.get_by_role("button", name="Bet")).to_be_visible()
        expect(fresh.get_by_label("Your seat")).to_have_value("1")
        expect(fresh.get_by_label("Policy")).to_have_value("other cards")
        expect(fresh.locator("#score")).to_have_text(score)
        fresh.reload()


def test_dark_hex_does_not_count_the_opponents_attempts(url):
    for seed in range(20):
        hand = {"policy": "large hex", "seed": seed, "moves": [4, 0]}
        shown = httpx.post(url + "play", json=hand, trust_env=False).json()["infostate"]
        assert re.fullmatch(r"([.xo]{3}\n){3}0,4 0,0 ", shown)


def test_a_blocked_move_is_explained_on_the_screen(fresh):
    start(fresh, "squares")
    blocked = "currentHand.seed = seed; currentHand.moves = [0, 1]; return showHand(currentHand)"
    for seed in range(100):
        fresh.evaluate(f"seed => {{ {blocked} }}", seed)
        if "is taken" in fresh.locator("#events").inner_text():
            break
    expect(fresh.get_by_text("is taken").locator("visible=true").first).to_be_in_viewport()


BROKEN_WORDS = """() => {
  const walker = document.createTreeWalker(document.querySelector("main"), NodeFilter.SHOW_TEXT);
  const broken = [];
  while (walker.nextNode()) {
    for (const word of walker.currentNode.data.matchAll(/\\w+/g)) {
      const range = new Range();
      range.setStart(walker.currentNode, word.index);
      range.setEnd(walker.currentNode, word.index + word[0].length);
      if (range.getClientRects().length > 1) broken.push(word[0]);
    }
  }
  return broken;
}"""


def test_liars_dice_breaks_no_word(fresh):
    start(fresh, "many dice")
    fresh.get_by_role("button", name="five 1s").click()
    expect(fresh.locator(".shared .die").first).to_be_visible()
    assert fresh.evaluate(BROKEN_WORDS) == []
    assert fresh.evaluate("document.documentElement.scrollWidth <= innerWidth")
