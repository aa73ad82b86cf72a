"""Downloading, with pooch. A file gets its name only once it is whole and has been checked."""

import io
import os
import shutil
import sys
import time
import zipfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

import mne
import pooch
import requests
from pymatreader import read_mat
from tqdm import tqdm
from tqdm.utils import CallbackIOWrapper

from mibci_helpers import writing
from mibci_helpers.data.catalog import DatasetInfo
from mibci_helpers.data.storage.files import Download
from mibci_helpers.data.storage.folder import data_root
from mibci_helpers.data.storage.found import is_web_page
from mibci_helpers.data.storage.limits import check_size
from mibci_helpers.errors import DataError

RETRIES = 2
TIMEOUT = 30.0  # Seconds of silence from the server.


def is_offline() -> bool:
    """Say whether ``MIBCI_OFFLINE`` forbids downloads."""
    return os.environ.get("MIBCI_OFFLINE", "").strip().lower() not in ("", "0", "false", "no")


def check_allowed(problem: str, urls: Sequence[str]) -> None:
    """Raise, saying how to go on by hand, if downloads are forbidden or have nowhere to go."""
    more = f" and {len(urls) - 2} more beside them" if len(urls) > 2 else ""
    by_hand = f"save {', '.join(urls[:2])}{more} anywhere in the data folder"
    if is_offline():
        raise DataError(f"{problem} MIBCI_OFFLINE forbids downloads. Unset it, or {by_hand}.")
    try:
        # Not with tempfile, which on Windows tries name after name in a folder that refuses it.
        with writing.partial_file(data_root()) as trial:
            trial.touch()
    except OSError as error:
        raise DataError(
            f"{problem} The data folder cannot be written to ({error.strerror}). Set MIBCI_DATA "
            f"to one that can, or have its owner {by_hand}."
        ) from error


def show_terms(info: DatasetInfo) -> None:
    """Print what the user agrees to by downloading."""
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="replace")  # A pipe on Windows lacks the ň of Tiňo.
    print(f"Downloading {info.title}.\nTerms: {info.terms}\nCite: {info.citation}", flush=True)


def download(item: Download) -> Path:
    """Fetch one file into the data folder, from the first of its addresses that serves it."""
    target = data_root() / item.target
    if target.exists():
        raise DataError(
            f"{item.target} is in the data folder, but is not the file that {item.url} serves. "
            "Move or delete it, then fetch again."
        )
    hopeful = [item.url, *item.mirrors]
    failures: dict[str, Exception] = {}
    for attempt in range(1 + RETRIES):
        time.sleep(attempt if hopeful else 0)
        for url in tuple(hopeful):
            try:
                _save(url, target, item.sha256)
                return target
            except (ValueError, requests.RequestException) as error:
                failures[url] = error
                if isinstance(error, DataError):
                    hopeful.remove(url)
            except OSError as error:  # Ours, and not the server's.
                raise DataError(
                    f"Could not save {item.target} in the data folder ({error.strerror}). Make "
                    "room there, or set MIBCI_DATA to a folder that can be written to."
                ) from error
    causes = "; nor ".join(f"from {url}: {_explain(why, url)}" for url, why in failures.items())
    raise DataError(
        f"Could not download {target.name} {causes}. Nothing was kept. Check the connection and "
        "try again later, or download it in a browser and save it in the data folder."
    ) from failures[item.url]


def _explain(error: Exception, url: str) -> str:
    host = urlsplit(url).hostname
    for kind, cause in (
        (requests.exceptions.SSLError, f"the TLS certificate of {host} could not be verified"),
        (requests.exceptions.ChunkedEncodingError, "the download was cut short"),
        (requests.exceptions.Timeout, f"{host} did not answer in time"),
        (requests.exceptions.ConnectionError, f"the connection to {host} failed"),
    ):
        if isinstance(error, kind):
            return cause
    if "does not match the known hash" in str(error):  # pooch's is a plain ValueError.
        return "what came does not have the published checksum"
    return str(error).rstrip(".")


def _save(url: str, target: Path, sha256: str | None) -> None:
    """Try an address once. A DataError is a failure that another try would not mend."""
    pooch.get_logger().setLevel("WARNING")  # It would print paths, and advice meant for us.
    with writing.partial_file(target.parent) as hidden:
        try:
            receive = partial(_receive, name=target.name)
            fetched = Path(pooch.retrieve(url, sha256, target.name, hidden, downloader=receive))
            if not sha256:
                _check_whole(fetched)
            writing.replace_patiently(fetched, target)
        finally:
            shutil.rmtree(hidden, ignore_errors=True)


def _receive(url: str, path: str, _: object, name: str) -> None:
    """Run pooch's downloader, which knows no size limit, and stop it at ours."""

    def on_answer(response: requests.Response, **_: object) -> None:
        if not response.ok:
            passing = response.status_code >= 500 or response.status_code in (408, 429)
            cause = f"the server answered {response.status_code} {response.reason}"
            raise ValueError(cause) if passing else DataError(cause)
        bar.total = int(response.headers.get("content-length", 0))
        _keep_to_limit(bar.total)

    def on_write(n_bytes: int) -> None:
        bar.update(n_bytes)
        _keep_to_limit(file.tell())

    get = pooch.HTTPDownloader(chunk_size=1 << 18, timeout=TIMEOUT, hooks={"response": on_answer})
    os.remove(path)  # pooch makes it for its owner's eyes only, and a data folder may be shared.
    with tqdm(desc=name, unit="B", unit_scale=True, leave=False) as bar, open(path, "x+b") as file:
        get(url, CallbackIOWrapper(on_write, file, "write"), None)
        os.fsync(file.fileno())
        file.seek(0)
        start = file.read(512)
    if is_web_page(start):
        raise DataError("the server sent a web page, perhaps a form to accept its terms")
    if not start:
        raise ValueError("the server sent nothing")


def _keep_to_limit(n_bytes: int) -> None:
    check_size("it", n_bytes, "Check the address")


def _check_whole(file: Path) -> None:
    """Without a checksum, only reading a file shows that all of it came."""
    try:
        if file.suffix == ".zip":
            with zipfile.ZipFile(file) as archive:
                _keep_to_limit(sum(member.file_size for member in archive.infolist()))
                if archive.testzip():
                    raise zipfile.BadZipFile
        elif file.suffix == ".mat":
            read_mat(file)
        elif file.suffix == ".gdf" and not mne.io.read_raw_gdf(file, verbose="error").annotations:
            raise ValueError("The events, which come last, are missing.")
    except DataError:
        raise
    except Exception as error:  # Parsers raise almost anything on a damaged file.
        raise ValueError("what came is damaged or was cut short") from error
