"""The Sphinx extension that makes this book's website. ``_config.yml`` loads it."""

import os
from pathlib import Path

from sphinx.application import Sphinx

from mibci_book import events
from mibci_book.builder import BookBuilder
from mibci_book.directives import PARTS, Part
from mibci_book.links import LinksOutsideTheContents
from mibci_helpers import paths


def setup(app: Sphinx) -> dict[str, bool]:
    """Add the book's settings, its builder, its directives, and the steps in `events`."""
    paths.use_book(Path(app.srcdir))

    app.add_config_value("mibci_parameters", {}, "env")
    app.add_config_value("mibci_jobs", min(4, os.cpu_count() or 1), "")
    app.add_config_value("mibci_cache", "", "")  # by default, `cache` beside the site's folder
    app.add_config_value("mibci_pdf", False, "")
    app.add_config_value("mibci_key", "", "env")  # set by `events.configure`

    app.add_builder(BookBuilder, override=True)
    app.add_post_transform(LinksOutsideTheContents)
    for name in PARTS:
        app.add_directive(name, Part)

    app.connect("config-inited", events.configure)
    app.connect("env-get-outdated", events.execute_pages)
    app.connect("source-read", events.add_outputs)
    app.connect("html-page-context", events.adjust_page, priority=999)  # after the theme
    app.connect("build-finished", events.finish, priority=999)  # after every other extension
    return {"parallel_read_safe": False, "parallel_write_safe": True}
