"""Links to sources that Sphinx has not read: the lectures, and pages left out of ``_toc.yml``."""

from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.transforms.post_transforms import SphinxPostTransform

from mibci_book.edition import edition_of


class LinksOutsideTheContents(SphinxPostTransform):
    """Points a link to a lecture at its slides, and makes one to a dropped page plain text.

    MyST makes a link to a document only of a file that exists, so a mistyped link still warns.
    """

    default_priority = 8  # MyST resolves links at 9

    def run(self, **_: Any) -> None:
        lectures = {deck.docname for deck in edition_of(self.app).decks}
        for link in list(self.document.findall(pending_xref)):
            target = link["reftarget"]
            if link["refdomain"] != "doc" or target in self.env.found_docs:
                continue
            words = link[0].children
            if target in lectures:
                uri = self.app.builder.get_relative_uri(link["refdoc"], target)
                link.replace_self(nodes.reference("", "", *words, refuri=uri, internal=True))
            else:
                link.replace_self(nodes.inline("", "", *words))
