"""Make docs/images/report.png from a real report: python tools/screenshot.py

Needs Playwright (the `test` extra) and a Chromium on the PATH. The page is set in Inter if that
is installed (Debian: fonts-inter).
"""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

COMMAND = "planner plan -t gbt --date 2026-10-24 --html report.html"
IMAGE = Path(__file__).resolve().parent.parent / "docs" / "images" / "report.png"
_WIDTH_PX = 1240
_OPTIONS = (
    "--disable-lcd-text",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
)


def find_chromium() -> str | None:
    return shutil.which("chromium") or shutil.which("chromium-browser")


@contextmanager
def chromium() -> Iterator[Browser]:
    """A headless Chromium that makes no connections of its own."""
    path = find_chromium()
    if path is None:
        raise FileNotFoundError("chromium is not on the PATH. On Debian: apt-get install chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_OPTIONS)
        try:
            yield browser
        finally:
            browser.close()


def main() -> None:
    """Capture the report from its top down to the end of the timeline."""
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        report = Path(folder) / "report.html"
        arguments = [*COMMAND.split()[:-1], str(report)]
        subprocess.run([sys.executable, "-m", *arguments], check=True, stdout=subprocess.DEVNULL)
        page = browser.new_page(viewport={"width": _WIDTH_PX, "height": 900})
        page.goto(report.as_uri())
        bottom = page.locator("figure").first.evaluate("it => it.getBoundingClientRect().bottom")
        page.screenshot(
            path=IMAGE,
            full_page=True,
            clip={"x": 0, "y": 0, "width": _WIDTH_PX, "height": bottom + 12},
        )
    print(f"Wrote {IMAGE} from: {COMMAND}")


if __name__ == "__main__":
    main()
