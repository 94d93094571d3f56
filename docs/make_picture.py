"""Runs the README's main job, prints its output, and saves its report's first screen as tuning.png.

It needs the extra [dev] and Chromium.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

COMMANDS = ["tune capitals --seed 0 --jobs 1 --tie-break work", "report"]
SCREEN = {"width": 1100, "height": 745}


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        for command in COMMANDS:
            psoacs = [sys.executable, "-m", "optuna_psoacs", *command.split()]
            subprocess.run(psoacs, cwd=folder, check=True)
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport=SCREEN)
        page.goto(Path(folder, "report.html").as_uri())
        page.wait_for_selector(".textpoint")
        page.screenshot(path=Path(__file__).with_name("tuning.png"))


if __name__ == "__main__":
    main()
