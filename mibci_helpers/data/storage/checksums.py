"""The SHA-256 that each of a data set's files should have."""

from pathlib import Path

from mibci_helpers.data.storage.found import REPLACE, Found
from mibci_helpers.errors import DataError

CHECKSUM_FOLDER = Path(__file__).with_name("sha256")


def read_checksums(path: Path) -> dict[str, str]:
    """Read a list in the form of a pooch registry: each checksum, by the name of its file."""
    rows = map(str.split, path.read_text("utf-8").splitlines())
    return {Path(file).name: digest for file, digest in rows}


def require_checksum(found: Found, digest: str, what: str, whose: str) -> None:
    """Refuse any other file. Where nothing inside names the subject, only this shows a mix-up."""
    with found.guarded(what):
        if found.sha256() != digest:
            raise DataError(
                f"{found} does not have the checksum of {whose}: it is damaged, changed or "
                f"renamed. {REPLACE}"
            )
