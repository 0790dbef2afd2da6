"""The server's latency over loopback, beside that of a request that does nothing."""

import contextlib
import functools
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from http.client import HTTPConnection

from psro_nfsp.benchmarks.timers import Comparison, best_seconds, is_installed
from psro_nfsp.common.errors import RunError
from psro_nfsp.runs.api import train

_BASELINE = "GET /health"
_SERVER_NEEDS = ("fastapi", "onnx", "onnxruntime", "uvicorn")
_TOKEN = "t"
_HEADERS = {"Authorization": f"Bearer {_TOKEN}", "Content-Type": "application/json"}
_HISTORY = [0, 3, 2]  # two cards are dealt, and the first player raises


def latency() -> Iterator[Comparison]:
    """Serve a barely trained Leduc policy from another process, and time requests to it."""
    if not all(is_installed(module) for module in _SERVER_NEEDS):
        yield Comparison.not_run("POST /infer", _BASELINE, "ms")
        return
    with tempfile.TemporaryDirectory() as run:
        train(game="leduc_poker", iterations=1, workers=0, out=run, progress=False)
        with serving(run) as connection:
            yield from _time_requests(connection)


@contextlib.contextmanager
def serving(run: str) -> Iterator[HTTPConnection]:
    """Serve a run from another process, and yield a connection to it."""
    command = [sys.executable, "-m", "psro_nfsp", "serve", run, "--port", "0", "--token", _TOKEN]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
        try:
            assert server.stderr is not None
            yield HTTPConnection("127.0.0.1", _wait_for_port(server.stderr))
        finally:
            server.terminate()


def _wait_for_port(server_log: Iterable[str]) -> int:
    """Read the server's log until it announces its address, and return the port."""
    for line in server_log:
        address = re.search(r":(\d+)/$", line)
        if address:
            return int(address[1])
    raise RunError("the server did not start")


def _time_requests(connection: HTTPConnection) -> Iterator[Comparison]:
    health = functools.partial(request, connection, "GET", "/health")
    for batch_size, description in [(1, "1 history"), (256, "256 histories")]:
        document = {"histories": [_HISTORY] * batch_size}
        infer = functools.partial(request, connection, "POST", "/infer", document)
        infer_seconds, health_seconds = best_seconds(infer, health)
        yield Comparison(
            work=f"POST /infer on Leduc, {description}",
            baseline=_BASELINE,
            unit="ms",
            ours=1e3 * infer_seconds,
            theirs=1e3 * health_seconds,
        )


def request(connection: HTTPConnection, method: str, path: str, document: object = None) -> None:
    """Send a request, with `document` as its JSON body, and read the whole response."""
    body = None if document is None else json.dumps(document).encode()
    connection.request(method, path, body, _HEADERS)
    response = connection.getresponse()
    content = response.read()
    if response.status != 200:
        raise RunError(f"the server refused {path}: {content!r}")
