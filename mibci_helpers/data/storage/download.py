"""Downloading with pooch. A file gets its name only once it is whole and has been checked."""

import os
import tempfile
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any
from urllib.parse import urlsplit

import mne
import pooch
import requests
from tqdm import tqdm

from mibci_helpers import paths
from mibci_helpers.data.catalog import DatasetInfo
from mibci_helpers.data.storage.files import Download, check_size, data_root, is_web_page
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
        data_root().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=data_root()).close()
    except OSError as error:
        raise DataError(
            f"{problem} The data folder cannot be written to ({error.strerror}). Set MIBCI_DATA "
            f"to one that can, or have its owner {by_hand}."
        ) from error


def show_terms(info: DatasetInfo) -> None:
    """Print what the user agrees to by downloading."""
    print(f"Downloading {info.title}.\nTerms: {info.terms}\nCite: {info.citation}", flush=True)


class _Refused(Exception):
    """A failure that another try would not mend. Pooch retries only on ValueError and requests'."""


def download(item: Download) -> Path:
    """Fetch one file into the data folder, trying each of its addresses in turn."""
    target = data_root() / item.target
    if target.exists():
        raise DataError(
            f"{item.target} is in the data folder, but is not the file that {item.url} serves. "
            "Move or delete it, then fetch again."
        )
    for url in (item.url, *item.mirrors):
        store = pooch.Pooch(
            target.parent,
            "",
            registry={target.name: None},
            urls={target.name: url},
            retry_if_failed=RETRIES,
        )
        try:
            return Path(store.fetch(target.name, downloader=_Transfer(item)))
        except (_Refused, ValueError, OSError) as error:
            failure = error
    raise DataError(
        f"Could not download {target.name} from {url}: {_explain(failure, url)}. Nothing was "
        "kept. Try again later, or download it in a browser and save it in the data folder."
    ) from failure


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
    return str(getattr(error, "strerror", None) or error).rstrip(".")


class _Transfer:
    """A pooch downloader that shows progress, keeps to the size limit and checks what came."""

    def __init__(self, item: Download) -> None:
        self.item, self.name = item, Path(item.target).name
        self.file: IO[bytes]
        self.bar: tqdm[Any]

    def __call__(self, url: str, output_file: str, store: pooch.Pooch) -> None:
        partial = Path(output_file)
        partial.unlink()  # Made anew, it gets the usual permissions, not a temporary file's.
        fetch = pooch.HTTPDownloader(
            chunk_size=1 << 18, timeout=TIMEOUT, hooks={"response": self._on_response}
        )
        bar = tqdm(desc=self.name, unit="B", unit_scale=True, leave=False)
        with partial.open("xb") as self.file, bar as self.bar:
            fetch(url, self, store)
            os.fsync(self.file.fileno())
        self._check(partial)

    def _on_response(self, response: requests.Response, **_: Any) -> None:
        if not response.ok:
            response.close()
            passing = response.status_code >= 500 or response.status_code in (408, 429)
            cause = f"the server answered {response.status_code} {response.reason}"
            raise ValueError(cause) if passing else _Refused(cause)
        self.bar.total = int(response.headers.get("content-length", 0)) or None
        self._keep_to_limit(self.bar.total or 0)

    def _keep_to_limit(self, n_bytes: int) -> None:
        try:
            check_size("it", n_bytes, "Check the address")
        except DataError as error:
            raise _Refused(str(error)) from None

    def write(self, chunk: bytes) -> None:
        self._keep_to_limit(self.file.tell() + len(chunk))
        self.bar.update(self.file.write(chunk))

    def flush(self) -> None:
        self.file.flush()

    def _check(self, partial: Path) -> None:
        with partial.open("rb") as file:
            start = file.read(512)
        if is_web_page(start):
            raise _Refused("the server sent a web page, perhaps a form to accept its terms")
        if not start:
            raise ValueError("the server sent nothing")
        if self.item.sha256:
            if paths.sha256(partial) != self.item.sha256:
                raise ValueError("what came does not have the published checksum")
            return
        try:
            self._parse(partial)
        except _Refused:
            raise
        except Exception as error:  # Parsers raise almost anything on a damaged file.
            raise ValueError("what came is damaged or was cut short") from error

    def _parse(self, partial: Path) -> None:
        """Without a checksum, only reading a file shows that all of it came."""
        if self.name.endswith(".zip"):
            with zipfile.ZipFile(partial) as archive:
                self._keep_to_limit(sum(member.file_size for member in archive.infolist()))
                if archive.testzip():
                    raise zipfile.BadZipFile
        elif self.name.endswith(".mat"):
            from pymatreader import read_mat

            read_mat(partial)
        elif self.name.endswith(".gdf"):
            named = partial.rename(partial.with_suffix(".gdf"))  # MNE goes by the extension.
            try:
                if not len(mne.io.read_raw_gdf(named, verbose="error").annotations):
                    raise ValueError("The events, which come last, are missing.")
            finally:
                named.rename(partial)
