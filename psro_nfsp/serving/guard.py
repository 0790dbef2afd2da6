"""What a request has to pass before its body is parsed: the token, the host, and the size."""

import ipaddress
import secrets
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_BODY = 4_000_000


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self.app, self.token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        refusal, body, more = self._refusal(scope), bytearray(), True
        while more and not refusal:
            message = await receive()
            body += message.get("body", b"")
            more = message.get("more_body", False)
            if len(body) > MAX_BODY:
                refusal = 413, f"the body is larger than the limit of {MAX_BODY:,} bytes"
        if refusal:
            return await JSONResponse({"detail": refusal[1]}, refusal[0])(scope, receive, send)
        unread: list[Message] = [{"type": "http.request", "body": bytes(body)}]

        async def again() -> Message:
            return unread.pop() if unread else await receive()

        return await self.app(scope, again, send)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = Headers(scope=scope)
        if self.token:
            given, wanted = headers.get("authorization", ""), f"Bearer {self.token}"
            if scope["path"] != "/" and not secrets.compare_digest(given.encode(), wanted.encode()):
                return 401, "this server needs the header `Authorization: Bearer TOKEN`"
        # Any web page can aim a browser at loopback, but not under loopback's own name.
        elif not all(map(_names_loopback, (f"//{headers.get('host')}", headers.get("origin")))):
            return 403, "without a token, this server answers only under a loopback name"
        return None


def _names_loopback(url: str | None) -> bool:
    try:
        return url is None or is_loopback(urlsplit(url).hostname or "")
    except ValueError:
        return False
