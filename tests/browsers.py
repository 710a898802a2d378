"""The system's own browsers, driven by Playwright."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

WAIT = 120_000
"""Milliseconds. It only keeps a broken test from hanging."""
PROGRAMS = {"chromium": ("chromium", "chromium-browser"), "firefox": ("firefox-esr", "firefox")}

expect.set_options(timeout=WAIT)


@contextmanager
def launched(name):
    if (path := next(filter(None, map(shutil.which, PROGRAMS[name])), None)) is None:
        pytest.skip(f"{name} is not on the PATH")
    # An unpatched Firefox is driven over WebDriver BiDi.
    channel = {"channel": "moz-firefox"} if name == "firefox" else {}
    with sync_playwright() as playwright:
        browser = getattr(playwright, name).launch(executable_path=path, **channel)
        yield browser
        browser.close()
