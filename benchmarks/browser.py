"""Starts a headless Chromium, for the page's benchmark and its tests."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, sync_playwright

SETTING = "GPUSA_CHROMIUM"
MISSING = f"no Chromium: install it, or set {SETTING} to its path"
_NAMES = ("chromium", "chromium-browser", "google-chrome")
_FLAGS = ("--disable-gpu", "--disable-quic")  # Playwright turns off the background traffic


def find_chromium() -> str | None:
    """Return the browser that the setting names, or else one on the PATH."""
    names = [os.environ[SETTING]] if os.environ.get(SETTING) else _NAMES
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(path: str) -> Iterator[Browser]:
    """Yield a browser that has no window and no GPU."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


def wait_until_drawn(page: Page) -> None:
    """Wait until the Gantt chart is up to date, and has been painted."""
    page.wait_for_selector("#gantt[aria-busy=false]")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
