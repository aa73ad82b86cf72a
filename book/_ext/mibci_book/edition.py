"""What one build makes its site of: the pages that ``_toc.yml`` lists, executed, and the decks."""

import json
import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from sphinx.application import Sphinx

from mibci_book import cache
from mibci_book.decks import Deck, listed_decks
from mibci_helpers import data, paths
from mibci_helpers.errors import MibciError
from mibci_helpers.fingerprints import fingerprint
from mibci_helpers.notebooks.contents import listed_pages
from mibci_helpers.notebooks.execute import stopping_kernels
from mibci_helpers.notebooks.source import read_chapter, set_parameters
from mibci_helpers.sweeps.jobs import as_they_finish


@dataclass
class Edition:
    """The notebooks are in the order of the contents. `execute` fills in the last two fields."""

    notebooks: dict[str, NotebookNode]
    decks: list[Deck]
    parameters: dict[str, Any]
    repository: str | None = None
    #: What each page's outputs depend on, and how long it took to run.
    keys: dict[str, str] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)

    @property
    def chapters(self) -> list[str]:
        """The names of the lessons."""
        return [name for name in self.notebooks if not name.endswith(paths.REPLICATION)]

    def lecture(self, name: str) -> str:
        """Return the address of the slides that teach a page; nothing if there are none."""
        return next((deck.address for deck in self.decks if name in deck.chapters), "")

    def summary(self) -> str:
        """Fingerprint all that the directives show. The pages' keys cover results and quizzes."""
        titles = [page.cells[0].source.partition("\n")[0] for page in self.notebooks.values()]
        lectures = [(deck.name, deck.title, len(deck.slides), deck.minutes) for deck in self.decks]
        front = paths.visible(paths.BOOK, "figures/bci/*")
        return fingerprint(
            front, json.dumps([self.keys, self.seconds, titles, lectures], sort_keys=True)
        )

    def execute(self, folder: Path, jobs: int) -> None:
        """Fill in every page's outputs, from the cache in ``folder`` where they still stand."""
        shared, pool, futures = cache.shared_key(), ThreadPoolExecutor(jobs), {}
        for name in sorted(self.notebooks, key=self._trains_a_network, reverse=True):
            self.keys[name] = cache.page_key(name, self.notebooks[name], shared)
            run = pool.submit(cache.fill_in, name, self.notebooks[name], folder, self.keys[name])
            futures[run] = name
        with stopping_kernels(pool, futures):
            for run in as_they_finish(futures):
                name, (took, cached, error) = futures[run], run.result()
                if error:
                    print(f"{name} failed: {error}", file=sys.stderr, flush=True)
                else:
                    self.seconds[name] = took
                    outcome = "unchanged" if cached else f"ran in {took:.0f} s"
                    print(f"{name}: {outcome}", flush=True)
        if failed := [name for name in self.notebooks if name not in self.seconds]:
            raise MibciError(
                f"{', '.join(failed)} failed, as said above. Mend that, and build again."
            )

    def _trains_a_network(self, name: str) -> bool:
        """Those pages take longest, so they start first."""
        return "load_keras" in str(self.notebooks[name])


def read_edition(parameters: Mapping[str, Any], repository: str | None) -> Edition:
    """Read the listed pages, and give each lesson the ``parameters``."""
    parameters = dict(parameters)
    if parameters.get("dataset", "auto") != "auto":
        parameters["dataset"] = eeg_on_disk(parameters["dataset"])
    notebooks = {name: read_chapter(name) for name in listed_pages()}
    edition = Edition(notebooks, listed_decks(notebooks), parameters, repository)
    for name in edition.chapters:
        set_parameters(notebooks[name], parameters)
    return edition


def eeg_on_disk(dataset: str) -> str:
    """Return the name of a data set on which every lesson runs. Fetch a subject if none is here."""
    info = data.dataset_info(dataset)
    if info.name not in data.DATASETS:
        raise MibciError(
            f"The whole book runs only on {', '.join(data.DATASETS)}. For {info.title}, use "
            "`mibci run CHAPTER --dataset ...`."
        )
    if not data.subjects_on_disk(info.name):
        data.fetch(info.name, [data.default_subject(info.name)])
    return info.name


def edition_of(app: Sphinx) -> Edition:
    """Return the edition that `events.configure` read for this build."""
    return app.mibci_edition
