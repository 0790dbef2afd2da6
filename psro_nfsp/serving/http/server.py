"""The HTTP server: opening its socket, and answering on it."""

import logging
import socket

import uvicorn

from psro_nfsp.common.errors import InputError
from psro_nfsp.serving.http.guard import is_loopback
from psro_nfsp.serving.http.inference import ServedPolicy
from psro_nfsp.serving.http.routes import application

logger = logging.getLogger(__name__)


def listen(host: str, port: int, token: str | None) -> socket.socket:
    """Open the listening socket. Any host but loopback needs a token."""
    if not (token or is_loopback(host)):
        raise InputError(f"serving on {host!r} needs a token: set PSRO_NFSP_TOKEN, or add --token")
    if token and not (token.isascii() and token.isprintable() and " " not in token):
        raise InputError("the token should be ASCII, without spaces")
    family = socket.AF_INET6 if _is_ipv6(host) else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise InputError(f"cannot listen on {host}:{port}: {error}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(served: dict[str, ServedPolicy], listener: socket.socket, token: str | None) -> None:
    """Answer requests on `listener` until the process is told to stop."""
    host, port = listener.getsockname()[:2]
    host_in_url = f"[{host}]" if _is_ipv6(host) else host
    config = uvicorn.Config(application(served, token), log_level="warning")
    logger.info("Serving %s at http://%s:%d/", ", ".join(served), host_in_url, port)
    uvicorn.Server(config).run([listener])


def _is_ipv6(host: str) -> bool:
    return ":" in host
