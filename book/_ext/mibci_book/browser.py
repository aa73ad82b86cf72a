"""Printing a page with Chromium, or with Chrome or Edge, which are built on it."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from mibci_helpers.errors import MibciError

#: Programs on the PATH, and then the places where macOS and Windows keep them.
BROWSERS = [
    *["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "microsoft-edge"],
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "/Applications/Chromium.app/Contents/MacOS/Chromium",
    r"C:\Program Files\Google\Chrome\Application\chrome.exe",
    r"C:\Program Files (x86)\Microsoft\Edge\Application\msedge.exe",
]
OFFLINE = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
OFFLINE += ["--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND"]
PRINTING = ["--headless", "--no-pdf-header-footer", "--generate-pdf-document-outline"]
PRINTING += ["--virtual-time-budget=600000"]  # waits for the formulas, on a clock that skips pauses
MOST_SECONDS = 900
REMEDY = (
    "Install Chromium (on Debian, `sudo apt install chromium`), Chrome or Edge, of version 131 or "
    "later. If yours is not on the PATH, set MIBCI_BROWSER to its program."
)


def find_browser() -> str:
    """Return the path of the browser's program."""
    chosen = os.environ.get("MIBCI_BROWSER")
    for name in [chosen] if chosen else BROWSERS:
        if found := shutil.which(name):
            return found
    missing = f"MIBCI_BROWSER is {chosen}, which is no program" if chosen else "none was found"
    raise MibciError(f"The PDF is printed by a browser, and {missing}. {REMEDY}")


def print_page(page: Path) -> bytes:
    """Return a page as a PDF."""
    # Beside the page, since a browser that was installed as a snap has a /tmp of its own.
    with tempfile.TemporaryDirectory(dir=page.parent, ignore_cleanup_errors=True) as scratch:
        pdf = Path(scratch, "page.pdf")
        command = [find_browser(), *OFFLINE, *PRINTING, f"--user-data-dir={scratch}"]
        if hasattr(os, "geteuid") and os.geteuid() == 0:  # as root it starts in no other way
            command.append("--no-sandbox")
        command += [f"--print-to-pdf={pdf}", page.resolve().as_uri()]
        try:
            done = subprocess.run(command, capture_output=True, timeout=MOST_SECONDS)
        except subprocess.TimeoutExpired as error:
            raise MibciError(f"{command[0]} did not print in {MOST_SECONDS} s. {REMEDY}") from error
        if not pdf.exists():
            said = done.stderr.decode(errors="replace").strip()[-400:]
            raise MibciError(f"{command[0]} printed nothing, and said: {said}\n{REMEDY}")
        return pdf.read_bytes()
