"""The server's routes. A request names a policy by what it was called when the server started."""

import threading
from dataclasses import asdict
from http import HTTPStatus
from importlib import resources

import numpy as np
from fastapi import FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse

from psro_nfsp.common.errors import InputError
from psro_nfsp.evaluation.tournament import tournament
from psro_nfsp.serving.http.guard import Guard
from psro_nfsp.serving.http.hand_document import describe_hand
from psro_nfsp.serving.http.inference import ServedPolicy
from psro_nfsp.serving.http.request_bodies import MAX_EPISODES, Compare, Infer, Play
from psro_nfsp.serving.playing.hand import Hand

_MAX_QUOTED = 100  # characters of a request's own text that an error message repeats


def application(served: dict[str, ServedPolicy], token: str | None = None) -> FastAPI:
    """Return the application that answers for the policies in `served`, by their names."""
    app = FastAPI(title="psro-nfsp", docs_url=None, redoc_url=None)
    app.add_middleware(Guard, token=token)
    app.exception_handler(InputError)(_report_bad_input)
    app.exception_handler(RequestValidationError)(_report_bad_body)
    page = _assemble_page()
    tournament_lock = threading.Lock()

    def policy_named(name: str | None) -> ServedPolicy:
        """Look a policy up. A request that names none gets the first."""
        if name is not None and name not in served:
            detail = f"no policy is called {name[:_MAX_QUOTED]!a}; there are {list(served)}"
            raise HTTPException(HTTPStatus.NOT_FOUND, detail)
        return served[name or next(iter(served))]

    @app.get("/")
    def index() -> HTMLResponse:
        return HTMLResponse(page)

    @app.get("/health")
    def health() -> dict[str, object]:
        policies = [
            {"name": name, "game": policy.game.name, "players": policy.game.num_players}
            for name, policy in served.items()
        ]
        return {"status": "ok", "policies": policies}

    @app.post("/infer")
    def infer(body: Infer) -> JSONResponse:
        if body.histories and body.player is None and body.features is None and body.legal is None:
            return JSONResponse(policy_named(body.policy).answer_histories(body.histories))
        if not body.histories and body.player is not None and body.features and body.legal:
            chosen = policy_named(body.policy)
            return JSONResponse(chosen.answer_features(body.player, body.features, body.legal))
        raise InputError("give either histories, or player, features and legal")

    @app.post("/play")
    def play(body: Play) -> dict[str, object]:
        """The server keeps no session: it replays the hand from the seed and the person's moves."""
        chosen = policy_named(body.policy)
        with chosen.lock:
            hand = Hand(chosen.game, chosen.policy, body.seat, np.random.default_rng(body.seed))
            for move in body.moves:
                hand.move(move)
            return describe_hand(hand, chosen.adviser if body.hints else None)

    @app.post("/tournament")
    def compare(body: Compare | None = None) -> dict[str, object]:
        if body is None:
            body = Compare()
        requested = list(served) if body.policies is None else body.policies
        entrants = {name: policy_named(name) for name in requested}  # a repeated name counts once
        _check_episode_limit(list(entrants.values()), body.episodes)
        policies = [entrant.tournament_entrant() for entrant in entrants.values()]
        if not tournament_lock.acquire(timeout=1):
            raise HTTPException(HTTPStatus.TOO_MANY_REQUESTS, "another tournament is being played")
        try:
            return asdict(tournament(list(entrants), policies, body.episodes, body.seed))
        finally:
            tournament_lock.release()

    return app


def _assemble_page() -> str:
    """Return the page with its style and scripts inside it, as only "/" is open without a token."""

    def read(name: str) -> str:
        return (resources.files(__package__) / "page" / name).read_text(encoding="utf-8")

    page = read("index.html")
    for name in ("style.css", "scenes.js", "play.js"):
        page = page.replace(f"/* {name} */", read(name))
    return page


def _check_episode_limit(entrants: list[ServedPolicy], episodes_per_seating: int) -> None:
    """Refuse a tournament that would sample too many episodes. An exact one samples none."""
    if not entrants or entrants[0].is_enumerated:
        return
    seatings = len(entrants) ** 2 * entrants[0].game.num_players
    total = seatings * episodes_per_seating
    if total > MAX_EPISODES:
        raise InputError(f"that is up to {total:,} episodes, and the limit is {MAX_EPISODES:,}")


def _report_bad_input(request: Request, error: InputError) -> JSONResponse:
    return JSONResponse({"detail": str(error)}, HTTPStatus.UNPROCESSABLE_ENTITY)


def _report_bad_body(request: Request, error: RequestValidationError) -> JSONResponse:
    """Answer with the body's first fault, and the dotted path to it."""
    fault = error.errors()[0]
    path = ".".join(str(part) for part in fault["loc"])
    escaped_path = ascii(path)[1:-1]  # without the quotes that `ascii` adds
    detail = f"{escaped_path[:_MAX_QUOTED]}: {fault['msg']}"
    if isinstance(fault.get("input"), bytes):  # the body was not parsed as JSON at all
        detail += " (send JSON, as application/json)"
    return JSONResponse({"detail": detail}, HTTPStatus.UNPROCESSABLE_ENTITY)
