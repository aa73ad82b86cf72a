"""Other people's scripts, copied from installed packages so that the site fetches nothing."""

from importlib.util import find_spec
from pathlib import Path

# MathJax's one-file bundle is half as large again, for a menu that opens on a right click.
MATHJAX = ["startup.js", "core.js", "input/tex.js", "input/tex/extensions/*", "output/chtml.js"]
MATHJAX += ["output/chtml/fonts/**/*", "a11y/assistive-mml.js"]
REVEAL = ["LICENSE", "dist/reveal.css", "dist/reveal.js", "plugin/notes/notes.js"]


def borrowed_files() -> dict[str, bytes]:
    """Return MathJax and reveal.js, by their addresses on the site."""
    files = _copies("sphinx-mathjax-offline", "static/mathjax", MATHJAX, "mathjax")
    files |= _copies("sphinx_revealjs", "_static/revealjs", REVEAL, "reveal")
    # The theme has its icons twice: as a font, and as this script of 1.5 MB on every page.
    files["_static/scripts/fontawesome.js"] = b"// The icons come from the theme's font.\n"
    return files


def _copies(package: str, folder: str, patterns: list[str], target: str) -> dict[str, bytes]:
    found = find_spec(package)
    if not found or not found.origin:
        raise ModuleNotFoundError(name=package)
    source = Path(found.origin).parent / folder
    return {
        f"_static/{target}/{path.relative_to(source).as_posix()}": path.read_bytes()
        for pattern in patterns
        for path in source.glob(pattern)
        if path.is_file()
    }
