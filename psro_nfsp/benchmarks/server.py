"""The server's latency over loopback, beside that of a request that does nothing."""

import functools
import http.client
import importlib.util
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from typing import Any

from psro_nfsp.benchmarks.timers import MISSING, Comparison, best_seconds
from psro_nfsp.common.errors import RunError
from psro_nfsp.runs.training import train

_BASELINE = "GET /health"


def latency() -> Iterator[Comparison]:
    if not all(map(importlib.util.find_spec, ("fastapi", "onnx", "onnxruntime", "uvicorn"))):
        yield Comparison("POST /infer", _BASELINE, "ms", None, None, MISSING)
        return
    with tempfile.TemporaryDirectory() as run:
        train(game="leduc_poker", iterations=1, workers=0, out=run, progress=False)
        command = [sys.executable, "-m", "psro_nfsp", "serve", run, "--port", "0", "--token", "t"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                assert server.stderr
                ports = (re.search(r":(\d+)/$", line) for line in server.stderr)
                if not (port := next(filter(None, ports), None)):
                    raise RunError("the server did not start")
                yield from _measure(http.client.HTTPConnection("127.0.0.1", int(port[1])))
            finally:
                server.terminate()


def _measure(connection: http.client.HTTPConnection) -> Iterator[Comparison]:
    def ask(method: str, path: str, body: Any = None) -> None:
        headers = {"Authorization": "Bearer t", "Content-Type": "application/json"}
        connection.request(method, path, body and json.dumps(body).encode(), headers)
        reply = connection.getresponse()
        if (answer := reply.read()) and reply.status != 200:
            raise RunError(f"the server refused {path}: {answer!r}")

    for count, work in (1, "1 history"), (256, "256 histories"):
        infer = functools.partial(ask, "POST", "/infer", {"histories": [[0, 3, 2]] * count})
        ours, theirs = best_seconds(infer, functools.partial(ask, "GET", "/health"))
        yield Comparison(f"POST /infer on Leduc, {work}", _BASELINE, "ms", 1e3 * ours, 1e3 * theirs)
