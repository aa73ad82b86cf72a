"""The pages that ``_toc.yml`` lists. The site and the exported notebooks leave out the others."""

import re
from functools import cache
from pathlib import Path

import yaml
from sphinx_external_toc.parsing import MalformedError, parse_toc_data

from mibci_helpers import paths
from mibci_helpers.errors import MibciError

#: An entry may leave out its file's suffix.
SUFFIXES = (".py", ".md", ".ipynb", ".rst")
LINK = re.compile(r"(?<!!)\[([^\]]+)\]\(([\w./-]+\.(?:py|md))(?:#[\w-]+)?\)")


@cache
def _entries(contents: str) -> list[str]:
    try:
        site_map = parse_toc_data(yaml.safe_load(contents))
    except (yaml.YAMLError, MalformedError) as error:
        raise MibciError(
            f"_toc.yml cannot be read ({error}). Check its indentation, and take out any "
            "`caption:`, `chapters:` or `sections:` line that has no pages left."
        ) from error
    return [*site_map, *site_map.globs()]


def listed_files() -> list[Path]:
    """Return the sources of the listed pages, in the order of the contents."""
    files = []
    for entry in _entries((paths.SOURCE / "_toc.yml").read_text(encoding="utf-8")):
        places = [paths.SOURCE / (entry + suffix) for suffix in ("", *SUFFIXES)]
        found = [place for place in places if place.is_file()][:1]
        if "*" in entry:
            found = [path for path in paths.visible(paths.SOURCE, entry) if path.suffix in SUFFIXES]
        if not found:
            raise MibciError(f"_toc.yml lists {entry}, but there is no such file. Mend that line.")
        files += found
    return files


def listed_pages() -> list[str]:
    """Return the names of the listed lessons and replications, in the order of the contents."""
    names = {path: name for name, path in paths.pages().items()}
    return [names[path] for path in listed_files() if path in names]


def unlink_dropped(text: str, folder: Path) -> str:
    """Turn links to the lessons and replications that are not listed into plain text.

    ``text`` is Markdown from a file in ``folder``.
    """
    if not LINK.search(text):
        return text
    dropped = {path.resolve() for path in set(paths.pages().values()) - set(listed_files())}
    return LINK.sub(
        lambda link: link[1] if (folder / link[2]).resolve() in dropped else link[0], text
    )
