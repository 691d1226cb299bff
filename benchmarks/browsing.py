"""Starting headless Chromium, and the commands that serve a page. The tests use this too."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from selenium import webdriver

NEEDED = "needs chromium and chromedriver on PATH (Debian: chromium, chromium-driver)"
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    " --disable-component-update --disable-sync"
)


def start_chromium(*flags: str) -> webdriver.Chrome | None:
    """It keeps the page's console for `get_log("browser")`. None if it is not installed."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    chromedriver = shutil.which("chromedriver")
    if not chromium or not chromedriver:
        return None
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (*FLAGS.split(), *flags):
        options.add_argument(flag)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium will not start as root with it
    os.environ["SE_OFFLINE"] = "true"  # with both programs named, selenium has nothing to look for
    return webdriver.Chrome(options, webdriver.ChromeService(chromedriver))


def start_server(folder: Path, *arguments: object, port: int = 0) -> tuple[subprocess.Popen[str], str]:
    """Run `agogic ARGUMENTS...` in a folder, and return the process and the address that it prints."""
    command = [sys.executable, "-m", "agogic", *map(str, arguments), f"--port={port}", "--no-browser"]
    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])}
    process = subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True)
    said = ""
    for line in process.stderr or ():
        said += line
        if address := re.search(r"http://\S+", line):
            return process, address[0]
    process.communicate()
    raise RuntimeError(said)
