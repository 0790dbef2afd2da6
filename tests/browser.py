"""A real browser, which can reach nothing but loopback."""

import contextlib
import shutil

import pytest
from playwright.sync_api import sync_playwright

_FLAGS = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1"]


@contextlib.contextmanager
def browsing(url):
    """The page. An error in its scripts fails the test."""
    if not (path := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        page, errors = playwright.chromium.launch(executable_path=path, args=_FLAGS).new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(url)
        yield page
        assert not errors
