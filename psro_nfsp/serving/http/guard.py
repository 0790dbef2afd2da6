"""The checks that a request must pass before its body is parsed: token, host name and size."""

import ipaddress
import secrets
from http import HTTPStatus
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY = 4_000_000  # bytes


class _RefusedError(Exception):
    """A request that fails a check. It carries the status and the message to answer with."""

    def __init__(self, status: HTTPStatus, detail: str) -> None:
        super().__init__(detail)
        self.status = status
        self.detail = detail


class Guard:
    """ASGI middleware that passes a request on to `app` only if it passes every check."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self.app = app
        self.token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        try:
            if self.token:
                _check_token(scope, self.token)
            else:
                _check_loopback_name(scope)
            body = await _read_body(receive)
        except _RefusedError as refusal:
            response = JSONResponse({"detail": refusal.detail}, refusal.status)
            await response(scope, receive, send)
            return
        await self.app(scope, _replay_body(body, receive), send)


def is_loopback(host: str) -> bool:
    """Return whether `host` is "localhost" or a loopback address. No name is looked up."""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _check_token(scope: Scope, token: str) -> None:
    if scope["path"] == "/":  # the page is where a person types the token in
        return
    given = Headers(scope=scope).get("authorization", "")
    if not secrets.compare_digest(given.encode(), f"Bearer {token}".encode()):
        raise _RefusedError(
            HTTPStatus.UNAUTHORIZED, "this server needs the header `Authorization: Bearer TOKEN`"
        )


def _check_loopback_name(scope: Scope) -> None:
    """Refuse a request whose Host or Origin header names anything but loopback.

    Any web page can make a browser send requests to loopback, but one of those headers then
    carries the page's own name.
    """
    headers = Headers(scope=scope)
    origin = headers.get("origin")
    host_is_local = _is_loopback_url(f"//{headers.get('host')}")
    origin_is_local = origin is None or _is_loopback_url(origin)
    if not (host_is_local and origin_is_local):
        raise _RefusedError(
            HTTPStatus.FORBIDDEN, "without a token, this server answers only under a loopback name"
        )


def _is_loopback_url(url: str) -> bool:
    try:
        return is_loopback(urlsplit(url).hostname or "")
    except ValueError:
        return False


async def _read_body(receive: Receive) -> bytes:
    """Read a request's whole body, but give up as soon as it is too large."""
    body = bytearray()
    while True:
        message = await receive()
        body += message.get("body", b"")
        if len(body) > MAX_BODY:
            raise _RefusedError(
                HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
                f"the body is larger than the limit of {MAX_BODY:,} bytes",
            )
        if not message.get("more_body", False):
            return bytes(body)


def _replay_body(body: bytes, receive: Receive) -> Receive:
    """Return a `receive` that first gives the application the body that the guard has read."""
    unread: list[Message] = [{"type": "http.request", "body": body}]

    async def receive_again() -> Message:
        if unread:
            return unread.pop()
        return await receive()

    return receive_again
