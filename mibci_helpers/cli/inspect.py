"""Show what we understand of a recording: its channels, unit, events and gaps."""

import argparse
import json
import shutil
import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mibci_helpers.cli import options, pictures
from mibci_helpers.errors import MibciError

if TYPE_CHECKING:
    from mibci_helpers.data.recordings.survey import Survey

_MOST_LISTED = 20


@dataclass
class Findings:
    """What the files have in common, from which the call to paste is made."""

    counts: Counter[str] = field(default_factory=Counter)
    rates: set[float] = field(default_factory=set)
    kept: list[list[str]] = field(default_factory=list)
    dead: set[str] = field(default_factory=set)
    spans: list[tuple[float, float]] = field(default_factory=list)

    def add(self, found: "Survey") -> None:
        """Take in one file."""
        recording = found.opened.recording
        for source in found.cues[: 1 if found.opened.is_epochs else None]:  # names, not numbers
            self.counts.update(source.codes)
        if found.cues:
            self.rates.add(recording.info["sfreq"])
            self.kept.append(found.kept)
            self.dead.update(found.signal.dead if found.signal else ())
        if found.opened.is_epochs:
            self.spans.append((recording.tmin, recording.tmax))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("path", metavar="PATH", help="a recording, a folder of runs, or a BIDS folder")
    add("--classes", metavar="LIST", help="try these cues: left_hand=769,right_hand=770")
    add("--subject", metavar="N", help="of a BIDS folder (default: the first)")
    add("--picture", type=options.path, metavar="FILE", help="traces, spectrum, events: look.png")
    add("--overwrite", action="store_true", help="replace the picture if it exists")
    options.add_recording_options(parser)


def main(args: argparse.Namespace) -> int:
    """Describe each file, then try a call to ``load_epochs`` and print it."""
    from mibci_helpers import data
    from mibci_helpers.data.recordings import folders
    from mibci_helpers.data.recordings.options import split_options
    from mibci_helpers.data.recordings.reading import recordings_in
    from mibci_helpers.data.recordings.survey import survey

    if data.dataset_info(args.path).kind != "recording":
        raise MibciError(f"{args.path} is a data set, not a path. See `mibci data {args.path}`.")
    if picture := args.picture:
        pictures.check_name(picture, args.overwrite)
    classes = options.parse_classes(args.classes) if args.classes else None
    dataset = options.with_recording_options(args.path, args, channels=True)
    info, (path, given) = data.dataset_info(dataset), split_options(dataset)
    subject = data.check_subject(dataset, args.subject)
    findings, n_refused = Findings(), 0
    with options.plain_warnings():
        files = recordings_in(path, subject, given.task)
        if len(info.subjects) > 1:
            print(f"Subjects: {', '.join(info.subjects)}. This is {subject}; see --subject.\n")
        tasks = folders.tasks_of(files)
        task = list(given.task) or ([_likeliest(tasks)] if len(tasks) > 1 else [])
        if len(tasks) > 1 and not given.task:
            print(f"Tasks: {', '.join(tasks)}. This is {task[0]}; see --task.\n")
        for file in folders.find_recordings(path, subject, task):
            print(_plain(file.relative_to(path).as_posix() if file != path else path.name))
            try:
                found = survey(file, given)
            except MibciError as error:
                if file == path:
                    raise
                _print_rows([("Refused", str(error))])
                n_refused += 1
                continue
            _print_rows(list(_describe(found)))
            findings.add(found)
            if picture and found.signal:
                _save_picture(found, picture)
                picture = None
            del found  # Its signal would stay in memory while the next is read.
        if picture:
            print("No picture was saved, as no EEG was read.\n")
        if n_refused:
            print(f"Mend the {n_refused} file(s) refused, or move them out of the folder.")
            return 1
        call = given.as_dict()
        call |= {"task": task[0] if len(task) == 1 else task} if task else {}
        call |= {"subject": subject} if len(info.subjects) > 1 else {}
        return _try_loading(str(split_options(args.path)[0]), call, classes, findings)


def _likeliest(tasks: Sequence[str]) -> str:
    return next((task for task in tasks if "imag" in task.lower() or task == "mi"), tasks[0])


def _save_picture(found: "Survey", path: Path) -> None:
    from mibci_helpers.plots.recording import overview

    assert found.signal
    opened = found.opened
    events: dict[str, list[int]] = {}
    for source in found.cues:
        per_event = len(opened.recording.times) if opened.is_epochs else 1
        for sample, code in zip(source.samples.tolist(), source.codes, strict=True):
            if sample >= 0:
                events.setdefault(_plain(code), []).append(sample * per_event)
    names, title = list(map(_plain, found.kept)), _plain(opened.path.name)
    figure = overview(
        found.signal.data, opened.clock.sfreq, names, events, opened.breaks(), title, width=12
    )
    pictures.save(figure, path)


def _describe(found: "Survey") -> Iterator[tuple[str, str]]:
    """Yield each heading with its text."""
    opened, signal = found.opened, found.signal
    clock = opened.clock
    yield "Format", opened.format
    yield "Rate", f"{clock.sfreq:g} Hz, {opened.rate_source}"
    if opened.is_epochs:
        epochs = opened.recording
        yield "Length", f"{len(epochs.events)} epochs, from {epochs.tmin:g} to {epochs.tmax:g} s"
    else:
        yield "Length", f"{opened.n_times / clock.sfreq:.1f} s ({opened.n_times} samples)"
    kept = f"{len(found.kept)} kept: {', '.join(found.kept)}"
    yield "Channels", kept if found.kept else "none seems to be EEG; name some with --channels"
    for reason in dict.fromkeys(found.left_out.values()):
        names = [name for name, why in found.left_out.items() if why == reason]
        yield "Dropped", f"{', '.join(names)}: {reason}"
    if signal:
        if signal.dead:
            yield "Flat or railed", ", ".join(signal.dead)
        yield "Unit", f"{signal.unit}. It varies by {1e6 * signal.amplitude:.3g} µV in 4-30 Hz"
    for source in found.cues:
        in_file = f" in {source.file}" if source.file else ""
        yield "Events", f"{_counted(source.codes)}, from {source.name}{in_file}"
    if not found.cues:
        yield "Events", "none"
    if marks := [code for source in opened.sources for code in source.artefacts().codes]:
        yield "Artefacts", _counted(marks)
    gaps = [
        f"{end - begin:.3g} s at {begin:.1f} s" if end > begin else f"a reset at {begin:.1f} s"
        for begin, end in clock.gaps()
    ]
    marked = sorted(set(opened.breaks()) - set(clock.breaks))
    gaps += [f"a boundary at {sample / clock.sfreq:.1f} s" for sample in marked]
    yield "Gaps", _listed(gaps) or "none"


def _counted(codes: Sequence[str]) -> str:
    return _listed([f"{code!r} ({count})" for code, count in Counter(codes).most_common()])


def _listed(items: Sequence[str]) -> str:
    more = f" and {len(items) - _MOST_LISTED} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(items[:_MOST_LISTED]) + more


def _plain(text: str) -> str:
    """Keep a file's control characters from acting on the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def _print_rows(rows: list[tuple[str, str]]) -> None:
    width, last = min(100, shutil.get_terminal_size().columns), ""
    for heading, text in rows:
        margin = f"  {'' if heading == last else heading:16}"
        indents = {"initial_indent": margin, "subsequent_indent": " " * len(margin)}
        print(textwrap.fill(_plain(text), width, break_on_hyphens=False, **indents))  # type: ignore[arg-type]
        last = heading
    print(flush=True)


def _try_loading(path: str, call: dict[str, Any], classes: Any, findings: Findings) -> int:
    """Print a call that has been seen to work, or else why none does."""
    from mibci_helpers.data import load_epochs
    from mibci_helpers.data.recordings.survey import suggest_classes
    from mibci_helpers.data.trials.epochs import USUAL_WINDOW

    classes, is_guess = (classes, False) if classes else suggest_classes(findings.counts)
    call = {"classes": classes or ["left_hand", "right_hand"], **call, "band": (8, 30)}
    if findings.dead and "channels" not in call:
        shared = [name for name in findings.kept[0] if all(name in kept for kept in findings.kept)]
        if alive := [name for name in shared if name not in findings.dead]:
            call["channels"] = alive
    if len(findings.rates) > 1:
        call["sfreq"] = min(findings.rates)
    call["window"] = USUAL_WINDOW
    if findings.spans:
        start, stop = max(span[0] for span in findings.spans), min(s[1] for s in findings.spans)
        if start > USUAL_WINDOW[0] or stop < USUAL_WINDOW[1]:
            call["window"] = (float(max(start, 0) if stop > 0 else start), float(stop))
    call["drop_outside"] = True
    if not findings.counts:
        print(
            "To cut trials, list the cues in NAME_events.tsv beside the recording. NAME is the\n"
            "recording's, less its extension. The columns are onset, in seconds, and trial_type.\n"
            "Once that is there, this call will work."
        )
    else:
        try:
            labels = load_epochs(path, **call).metadata["label"]
        except MibciError as error:
            guessed = f" with the cues {call['classes']}, a guess (see --classes)" * is_guess
            print(_plain(f"It cannot be loaded{guessed}. {error}"))
            return 1
        print(f"This call gives {len(labels)} trials: {_counted(labels.tolist())}.")
        if is_guess:
            print(
                "Which events are the cues is a guess. Check it, and name them, as in\n"
                'classes={"left_hand": "CODE", "right_hand": "CODE"}.'
            )
    print("\nfrom mibci_helpers import load_epochs\n\nepochs = load_epochs(")
    print(f"    {_as_python(path)},")
    for name, value in call.items():
        print(f"    {name}={_as_python(list(value) if name == 'channels' else value)},")
    print(")")
    return 0


def _as_python(value: Any) -> str:
    if isinstance(value, str | list | dict):
        return _plain(json.dumps(value, ensure_ascii=False))
    return f"{value:.12g}" if isinstance(value, float) else repr(value)
