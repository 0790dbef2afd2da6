"""A real browser, which opens no socket of its own."""

import contextlib
import shutil

import httpx
import pytest
from playwright.sync_api import sync_playwright

_FLAGS = ["--no-proxy-server", "--host-resolver-rules=MAP * ^NOTFOUND"]


def _relay(route):
    """Before any connection of its own, even to loopback, Chromium probes for a route outside."""
    asked = route.request
    parts = {"headers": asked.headers, "content": asked.post_data_buffer}
    reply = httpx.request(asked.method, asked.url, **parts, trust_env=False, timeout=60)
    route.fulfill(status=reply.status_code, headers=dict(reply.headers), body=reply.content)


@contextlib.contextmanager
def browsing(url):
    """The page. An error in its scripts fails the test."""
    if not (path := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        page, errors = playwright.chromium.launch(executable_path=path, args=_FLAGS).new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.route("http://127.0.0.1:*/**", _relay)
        page.goto(url)
        yield page
        assert not errors, errors
