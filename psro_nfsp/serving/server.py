"""The HTTP server. Requests name policies by what they were called when it started."""

import logging
import socket
import threading
from dataclasses import asdict
from importlib import resources
from typing import Annotated, Any

import numpy as np
import uvicorn
from fastapi import FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import BaseModel, ConfigDict, Field, StrictInt

from psro_nfsp.common.errors import InputError
from psro_nfsp.evaluation.tournament import MAX_POLICIES, tournament
from psro_nfsp.games.limits import MAX_DEPTH
from psro_nfsp.serving.guard import Guard, is_loopback
from psro_nfsp.serving.hand import Hand
from psro_nfsp.serving.inference import Served

logger = logging.getLogger(__name__)

MAX_ROWS = 4_096
MAX_EPISODES = 200_000  # in one tournament

Actions = Annotated[list[StrictInt], Field(max_length=MAX_DEPTH)]
Feature = Annotated[float, Field(ge=-1e30, le=1e30)]
Seed = Annotated[int, Field(ge=0, lt=2**63)]
Rows = Field(None, min_length=1, max_length=MAX_ROWS)


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Infer(_Body):
    policy: str | None = None
    histories: list[Actions] | None = Rows
    player: int | None = None
    features: list[list[Feature]] | None = Rows
    legal: list[list[bool]] | None = Rows


class Play(_Body):
    policy: str | None = None
    seat: int = 0
    seed: Seed
    moves: Actions = []


class Compare(_Body):
    policies: list[str] | None = Field(None, max_length=MAX_POLICIES)
    episodes: Annotated[int, Field(ge=2, le=MAX_EPISODES)] = 1_000
    seed: Seed = 0


def application(served: dict[str, Served], token: str | None = None) -> FastAPI:
    app = FastAPI(title="psro-nfsp", docs_url=None, redoc_url=None)
    app.add_middleware(Guard, token=token)
    page, one_tournament = (
        resources.files(__package__).joinpath("page.html").read_text(),
        threading.Lock(),
    )

    def chosen(name: str | None) -> Served:
        if name is not None and name not in served:
            raise HTTPException(404, f"no policy is called {name[:100]!a}; there are {[*served]}")
        return served[name or next(iter(served))]

    @app.exception_handler(InputError)
    def bad_input(request: Request, error: InputError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 422)

    @app.exception_handler(RequestValidationError)
    def bad_body(request: Request, error: RequestValidationError) -> JSONResponse:
        first = error.errors()[0]
        place = ascii(".".join(map(str, first["loc"])))[1:-1][:100]
        hint = " (send JSON, as application/json)" * isinstance(first.get("input"), bytes)
        return JSONResponse({"detail": f"{place}: {first['msg']}{hint}"}, 422)

    @app.get("/")
    def index() -> HTMLResponse:
        return HTMLResponse(page)

    @app.get("/health")
    def health() -> dict[str, Any]:
        games = [
            {"name": n, "game": s.game.name, "players": s.game.num_players}
            for n, s in served.items()
        ]
        return {"status": "ok", "policies": games}

    @app.post("/infer")
    def infer(body: Infer) -> JSONResponse:
        if body.histories and body.features is body.legal is body.player is None:
            return JSONResponse(chosen(body.policy).after(body.histories))
        if body.features and body.legal and body.player is not None and not body.histories:
            return JSONResponse(chosen(body.policy).given(body.player, body.features, body.legal))
        raise InputError("give either histories, or player, features and legal")

    @app.post("/play")
    def play(body: Play) -> dict[str, Any]:
        """It keeps no session: the seed and the person's moves play the hand again."""
        with (own := chosen(body.policy)).lock:
            hand = Hand(own.game, own.policy, body.seat, np.random.default_rng(body.seed))
            for move in body.moves:
                hand.move(move)
            return {"infostate": hand.view, "actions": hand.actions, "payoff": hand.payoff}

    @app.post("/tournament")
    def compare(body: Compare | None = None) -> dict[str, Any]:
        body = body or Compare(policies=None)
        names = list(dict.fromkeys(served if body.policies is None else body.policies))
        policies = [chosen(name).apart() for name in names]
        for game in (policy.game for policy in policies[:1] if not policy.game.compiled):
            if (total := len(names) ** 2 * game.num_players * body.episodes) > MAX_EPISODES:
                raise InputError(
                    f"that is up to {total:,} episodes, and the limit is {MAX_EPISODES:,}"
                )
        if not one_tournament.acquire(timeout=1):
            raise HTTPException(429, "another tournament is being played")
        try:
            return asdict(tournament(names, policies, body.episodes, body.seed))
        finally:
            one_tournament.release()

    return app


def listen(host: str, port: int, token: str | None) -> socket.socket:
    if not (token or is_loopback(host)):
        raise InputError(f"serving on {host!r} needs a token: set PSRO_NFSP_TOKEN, or add --token")
    if token and not (token.isascii() and token.isprintable() and " " not in token):
        raise InputError("the token should be ASCII, without spaces")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on {host}:{port}: {error}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(served: dict[str, Served], listener: socket.socket, token: str | None) -> None:
    host, port = listener.getsockname()[:2]
    config = uvicorn.Config(application(served, token), log_level="warning")
    logger.info(
        "Serving %s at http://%s:%d/", ", ".join(served), f"[{host}]" if ":" in host else host, port
    )
    uvicorn.Server(config).run([listener])
