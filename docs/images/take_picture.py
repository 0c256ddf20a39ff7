"""Retake demo-report.png, the README's picture. It needs playwright, and chromium on PATH."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

PICTURE = Path(__file__).with_name("demo-report.png")
WIDTH, MARGIN = 1100, 10


def main() -> None:
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        sys.exit("There is no chromium on PATH.")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        subprocess.run([sys.executable, "-m", "epimonitor", "demo", "-o", "demo"], cwd=scratch, check=True)
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-background-networking"])
        page = browser.new_page(viewport={"width": WIDTH, "height": 800}, offline=True)
        page.goto(Path(scratch, "demo", "report.html").as_uri())
        page.wait_for_selector("body[aria-busy=false]")
        # The answers, the controls and the first chart.
        bottom = page.locator("figure.chart").first.evaluate("(chart) => chart.getBoundingClientRect().bottom")
        page.screenshot(path=PICTURE, full_page=True, clip={"x": 0, "y": 0, "width": WIDTH, "height": bottom + MARGIN})
        browser.close()


if __name__ == "__main__":
    main()
