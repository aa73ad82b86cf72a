"""A run folder: what it holds, and when a sweep may go on in it.

``results.json`` lists the finished subjects and is written after their files, so a run killed at
any moment leaves each subject either whole or not listed.
"""

import json
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mibci_helpers.errors import MibciError
from mibci_helpers.evaluation import results
from mibci_helpers.sweeps.jobs import Outcome
from mibci_helpers.writing import is_reserved, write_atomically

REMEDY = "Choose another --out, or pass --overwrite to start this folder afresh."


class RunFolder:
    """The results of one chapter under one set of parameters, for any number of subjects."""

    def __init__(self, path: Path, chapter: str, parameters: dict[str, Any]) -> None:
        self.path = path
        #: Whether ``results.csv`` lacks a subject, because another program had it open.
        self.is_behind = False
        self.manifest: dict[str, Any] = {
            "format_version": results.FORMAT_VERSION,
            "chapter": chapter,
            "parameters": json.loads(json.dumps(parameters)),
            "commands": [],
            "subjects": {},
        }

    @property
    def finished(self) -> dict[str, dict[str, Any]]:
        """How each finished subject was run: date, code, package versions and data hashes."""
        return self.manifest["subjects"]

    def notebook(self, subject: str) -> Path:
        """Return the path of a subject's executed notebook."""
        return self.path / f"{self.manifest['chapter']}-{self._table(subject).stem}.ipynb"

    def _table(self, subject: str) -> Path:
        name = re.sub(r"[^\w-]", "_", subject)
        return self.path / "subjects" / (f"{name}_.csv" if is_reserved(name) else f"{name}.csv")

    def open(self, defaults: dict[str, Any], overwrite: bool = False) -> None:
        """Take up what an earlier run left, if it was the same experiment."""
        record = self.path / "results.json"
        if not record.exists():
            if (self.path / "results.csv").exists() and not overwrite:
                raise MibciError(f"{self.path} has a results.csv of unknown origin. {REMEDY}")
            return
        earlier = RunFolder(self.path, "", {})
        earlier.manifest = results.read_manifest(record)
        if overwrite:
            for subject in list(earlier.finished):
                earlier.forget(subject)
            return
        # A parameter that a later release added is absent from the earlier record.
        old, new = (
            {"chapter": m["chapter"], **json.loads(json.dumps(defaults)), **m["parameters"]}
            for m in (earlier.manifest, self.manifest)
        )
        changes = [f"{k} was {old[k]!r} and is now {v!r}" for k, v in new.items() if old[k] != v]
        if changes:
            raise MibciError(f"{self.path} holds another run: {'; '.join(changes[:4])}. {REMEDY}")
        self.manifest = earlier.manifest
        for subject in [s for s in self.finished if not self._table(s).exists()]:
            self.forget(subject)

    def forget(self, subject: str) -> None:
        """Delete a subject's files, so that it is run again."""
        del self.finished[subject]
        self._table(subject).unlink(missing_ok=True)
        self.notebook(subject).unlink(missing_ok=True)

    def add(self, outcome: Outcome, code: str) -> None:
        """Keep a subject's notebook and, if it succeeded, its results."""
        write_atomically(self.notebook(outcome.subject), outcome.notebook)
        if outcome.error is None:
            write_atomically(self._table(outcome.subject), outcome.results)
            date = datetime.now(UTC).date().isoformat()
            self.finished[outcome.subject] = {"date": date, "code": code, **outcome.record}
            try:
                self.write()
                self.is_behind = False
            except PermissionError:  # Excel, on Windows. That is no reason to stop other subjects.
                self.is_behind = True

    def write(self, table: Path | None = None) -> None:
        """Write all finished subjects' results, in subject order, with their record beside them."""
        table = table or self.path / "results.csv"
        order = sorted(self.finished, key=lambda s: (int(s) if s.isdigit() else 0, s))
        self.manifest["subjects"] = {subject: self.finished[subject] for subject in order}
        write_atomically(table.with_suffix(".json"), json.dumps(self.manifest, indent=1) + "\n")
        tables = [results.read_results(self._table(subject)) for subject in order]
        results.write_results(results.join(tables), table)
