"""Starts the machine's own Chromium for the page's tests and benchmark. Run it to see whether there is one."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, sync_playwright

_NAMES = ("chromium", "chromium-browser", "google-chrome")
_MISSING = "The page's tests need Chromium: sudo apt-get install chromium, or name one in COILPLAN_TEST_CHROMIUM."


def find_chromium() -> str:
    given = os.environ.get("COILPLAN_TEST_CHROMIUM")
    if path := next(filter(None, map(shutil.which, [given] if given else _NAMES)), None):
        return path
    raise FileNotFoundError(_MISSING)


@contextmanager
def chromium() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=["--disable-gpu", "--no-proxy-server"])


if __name__ == "__main__":
    try:
        find_chromium()
    except FileNotFoundError as missing:
        raise SystemExit(str(missing)) from None
