"""The events of a user's recording, and how they are matched to classes."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import mne
import numpy as np
from numpy.typing import NDArray

from mibci_helpers.data.catalog import CLASS_NAMES
from mibci_helpers.data.files import Found, warn
from mibci_helpers.data.runs import annotation_samples
from mibci_helpers.data.text import read_rows, to_number
from mibci_helpers.errors import DataError, MibciError

Code = str | int
Classes = Sequence[str] | Mapping[str, Code | Sequence[Code]]
#: Annotations that mark a break in the signal: MNE's, EEGLAB's and BrainVision's.
BREAK = re.compile(r"edge.*|boundary|new segment/.*", re.IGNORECASE)
_CODE_COLUMNS = ("trial_type", "value")
_MOST_LISTED = 40


@dataclass(frozen=True)
class Events:
    """The events from one source: the sample of each, counted from 0, and its code."""

    samples: NDArray[np.int64]
    codes: list[str]


def code_key(code: Code) -> str:
    """Let ``1``, ``"1.0"``, ``"S  1"`` and ``"Stimulus/S  1"`` be one code, and ignore case."""
    text = re.sub(r"^(stimulus|comment)/", "", str(code).strip().casefold())
    text = re.sub(r"^s\s*(?=\d+$)", "", text)
    number = to_number(text)
    return f"{number:.15g}" if np.isfinite(number) else " ".join(text.split())


def read_tsv(path: Path, key: str) -> dict[int, dict[str, str]]:
    """Read a BIDS table whose header has the column ``key``: each row, by line number."""
    with Found(path).reading("a BIDS table", "Export it again."):
        rows = list(read_rows(path).items())
    for at, (_, cells) in enumerate(rows):
        header = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in cells]
        if key in header:
            for line, row in rows[at + 1 :]:
                if any(row[len(header) :]):
                    raise DataError(
                        f"Line {line} of {path.name} has {len(row)} cells, but the header has "
                        f"{len(header)}. Part the columns with tabs."
                    )
            return {line: dict(zip(header, row, strict=False)) for line, row in rows[at + 1 :]}
    raise DataError(f"{path.name} has no column named {key}. Add a header row, as BIDS asks.")


def table_events(path: Path, sfreq: float, n_times: int) -> list[Events]:
    """Read an ``events.tsv``. Its ``trial_type`` and ``value`` columns are each a source."""
    rows = read_tsv(path, "onset")
    if not any(column in row for row in rows.values() for column in _CODE_COLUMNS):
        raise DataError(
            f"{path.name} has no event with a trial_type or a value. Add such a column, naming "
            "each cue, or remove the file to use the recording's own events."
        )
    samples = {}
    for line, row in rows.items():
        text = row.get("onset", "")
        if text.lower() == "n/a":  # BIDS allows an event whose time is unknown.
            warn(f"Line {line} of {path.name} has no onset, and is left out.")
            continue
        onset = to_number(text)
        if not -np.inf < onset <= n_times / sfreq:
            raise DataError(
                f"Line {line} of {path.name} has the onset {text!r}. Give seconds from the start "
                f"of the recording, which lasts {n_times / sfreq:g} s."
            )
        samples[line] = round(onset * sfreq)
    sources = []
    for column in _CODE_COLUMNS:
        lines = [line for line in samples if rows[line].get(column, "").lower() not in ("", "n/a")]
        at = np.array([samples[line] for line in lines], dtype=np.int64)
        sources.append(Events(at, [rows[line][column] for line in lines]))
    return sources


def recorded_events(raw: mne.io.BaseRaw) -> list[Events]:
    """Return the recording's annotations, then the events of each stimulus channel."""
    texts = [str(text) for text in raw.annotations.description]
    keep = [
        at
        for at, text in enumerate(texts)
        if not text.lower().startswith("bad") and not BREAK.fullmatch(text)
    ]
    sources = [Events(annotation_samples(raw)[keep], [texts[at] for at in keep])]
    is_biosemi = str(raw.filenames[0]).lower().endswith(".bdf")  # Higher bits are its status.
    for pick in mne.pick_types(raw.info, stim=True, exclude=()):
        events = mne.find_events(
            raw,
            raw.ch_names[pick],
            consecutive=True,
            shortest_event=1,
            initial_event=True,
            mask=0xFFFF if is_biosemi else None,
            verbose="error",
        )
        sources.append(Events(events[:, 0] - raw.first_samp, list(map(str, events[:, 2]))))
    return sources


def epoch_events(epochs: mne.BaseEpochs) -> list[Events]:
    """Return the name of each epoch's event, then its number, with the epoch's index as sample.

    As in MNE, ``left/run1`` also answers to ``left``. EEGLAB's epochs get such names when they
    hold several events.
    """
    names = {code: name for name, code in epochs.event_id.items()}
    codes = epochs.events[:, 2].tolist()
    tags = [list(dict.fromkeys([names[code], *names[code].split("/")])) for code in codes]
    order = np.arange(len(codes))
    named = Events(order.repeat(list(map(len, tags))), [tag for each in tags for tag in each])
    if any(code_key(tag).isdigit() for tag in named.codes):
        return [named]  # Names that are numbers must not be confused with MNE's own numbers.
    return [named, Events(order, list(map(str, codes)))]


def class_codes(classes: Classes | None, sources: Sequence[Events], name: str) -> dict[str, str]:
    """Return the class of each wanted code, by its `code_key`, once sure that all occur."""
    counts: Counter[str] = Counter()
    for source in sources:
        counts.update(source.codes)
    if not counts:
        raise DataError(
            f"{name} has no events: no annotations, stimulus channel or events.tsv. Put the cues "
            "in NAME_events.tsv beside it, with the columns onset (in seconds) and trial_type."
        )
    present = {code_key(code) for code in counts}
    if classes is None:
        classes = [label for label in CLASS_NAMES if label in present]
        if len(classes) < 2:
            raise MibciError(
                f"Say which events of {name} are the cues of which class. {_advice(counts)}"
            )
    if not isinstance(classes, Mapping):
        classes = {label: label for label in ([classes] if isinstance(classes, str) else classes)}
    if not classes:
        raise MibciError(f"No class was named. {_advice(counts)}")
    wanted: dict[str, str] = {}
    for label, codes in classes.items():
        if str(label).lower().startswith(("bad", "edge")):
            raise MibciError(f"MNE reserves names like {label!r} for artefacts. Rename the class.")
        for code in np.ravel(codes).tolist():
            if code_key(code) not in present:
                raise MibciError(f"{name} has no event {str(code)!r}. {_advice(counts)}")
            if wanted.setdefault(code_key(code), str(label)) != str(label):
                raise MibciError(
                    f"The event {str(code)!r} is given to both {wanted[code_key(code)]} and "
                    f"{label}. Give each class its own."
                )
    _warn_of_typos(counts, wanted, name)
    return wanted


def _warn_of_typos(counts: Counter[str], wanted: Mapping[str, str], name: str) -> None:
    """Point out each rare code that is spelt almost like a wanted one. Numbers must agree."""
    keys = Counter(map(code_key, counts.elements()))
    for code, count in counts.items():
        key = code_key(code)
        likely = [
            other
            for other in wanted
            if re.findall(r"\d+", other) == re.findall(r"\d+", key) and 4 * keys[key] <= keys[other]
        ]
        if key not in wanted and (close := get_close_matches(key, likely, 1, cutoff=0.75)):
            warn(
                f"{name} has {count} event(s) {code!r}, which no class takes. If that is a slip "
                f"for {close[0]!r}, correct it or give both codes to {wanted[close[0]]}."
            )


def _advice(counts: Counter[str]) -> str:
    common = sorted(counts.most_common(_MOST_LISTED), key=lambda item: (len(item[0]), item[0]))
    listed = ", ".join(f"{code!r} ({count})" for code, count in common)
    more = f" and {len(counts) - len(common)} rarer ones" if len(counts) > len(common) else ""
    return (
        f"Its event codes (and counts) are: {listed}{more}. Map classes to codes with "
        "--classes left_hand=CODE,right_hand=CODE or, in Python, "
        'classes={"left_hand": "CODE", "right_hand": "CODE"}.'
    )


def find_cues(sources: Sequence[Events], wanted: Mapping[str, str]) -> Events:
    """Return the wanted events in time order, with their classes as codes.

    A cue is often recorded twice, a sample or two apart, so each class is taken from one source:
    that which has the most of the wanted codes.
    """
    keys = [[code_key(code) for code in source.codes] for source in sources]
    ranked = sorted(zip(sources, keys, strict=True), key=lambda pair: -len(wanted.keys() & pair[1]))
    cues: set[tuple[int, str]] = set()
    for source, codes in ranked:
        done = {label for _, label in cues}
        pairs = zip(source.samples.tolist(), map(wanted.get, codes), strict=True)
        cues |= {(sample, label) for sample, label in pairs if label and label not in done}
    ordered = sorted(cues)
    return Events(np.array([at for at, _ in ordered], dtype=np.int64), [c for _, c in ordered])
