"""Reading small text files as editors and spreadsheets save them."""

import codecs
import gzip
from pathlib import Path

from mibci_helpers.data.files import check_size, size_limit


def read_text(path: Path) -> str:
    """Decode a file, gzipped or not, by its byte-order mark, else as UTF-8, else as Windows'."""
    if path.suffix.lower() == ".gz":
        content = bytearray()
        with gzip.open(path) as stream:
            while len(content) <= size_limit() and (block := stream.read(1 << 24)):
                content += block
        check_size(path.name, len(content))
    else:
        content = bytearray(path.read_bytes())
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")
