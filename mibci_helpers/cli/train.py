"""Score a decoder on a recording, with whole blocks held out, and save it for live use."""

import argparse
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from mibci_helpers.cli import options
from mibci_helpers.errors import MibciError, command_line, explaining_memory
from mibci_helpers.models.named import MODELS, Usual

ADVICE = (
    "Feedback from it would be noise. Check the electrodes over the motor cortex, record more "
    "trials, or try other classes, such as a hand against the feet. Many people need practice."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    options.add_training_options(parser)
    add = parser.add_argument
    add(
        "--out",
        type=options.path,
        metavar="FILE",
        help="default: the recording's name, with .skops",
    )
    add("--drop-rejected", action="store_true", help="leave out flat trials and marked artefacts")
    add("--overwrite", action="store_true", help="replace the decoder if it exists")
    options.add_recording_options(parser)


def _settings(name: str, band: Sequence[float | None], window: Sequence[float]) -> str:
    """Say how the trials were cut, since a model may have chosen that itself."""
    low, high = band
    filtered = "unfiltered" if low is None or high is None else f"filtered to {low:g}-{high:g} Hz"
    return f"{name} gets {window[0]:g} to {window[1]:g} s after each cue, {filtered}."


def simulated_subject(path: Path) -> str | None:
    """Return who it was, if `mibci record` made this file or folder with a simulated user."""
    import mne

    from mibci_helpers.live.stand_ins import SIMULATED

    for file in sorted(path.glob("*.fif")) or [path]:
        with suppress(Exception):  # if this is no sound FIF file, loading it will say why
            description = mne.io.read_info(file, verbose="error")["description"]
            if found := re.match(rf"{SIMULATED}: subject (\d)", description):
                return found[1]
    return None


def _audit_command(args: argparse.Namespace) -> str:
    """Write the command that audits the same model on the same trials."""
    words = ["mibci", "audit", args.recording, "--model", args.model]
    for name in ("classes", "subject", "task", "rate", "unit", "stream", "events"):
        if getattr(args, name) is not None:
            words += [f"--{name}", getattr(args, name)]
    for name in ("band", "window"):
        if not isinstance(pair := getattr(args, name), Usual):
            words += [f"--{name}", *(f"{edge:g}" for edge in pair)]
    if args.channels:
        words += ["--channels", ",".join(args.channels)]
    if args.drop_rejected:
        words.append("--drop-rejected")
    return command_line(*words)


@explaining_memory()
def main(args: argparse.Namespace) -> int:
    """Print the clean score, and save a decoder trained on every trial."""
    from mibci_helpers import data
    from mibci_helpers.data.recordings.options import split_options
    from mibci_helpers.decoder import Decoder, trials_used
    from mibci_helpers.evaluation.scoring import EvenScore, clean_score
    from mibci_helpers.progress import working
    from mibci_helpers.training_set import Entry, training_set

    dataset = options.with_recording_options(args.recording, args, channels=False)
    dataset = data.resolve_dataset(dataset)[0]
    path = split_options(dataset)[0]
    title, simulated = data.dataset_info(dataset).title, simulated_subject(path)
    if simulated:
        title += f" (simulated subject {simulated})"
    if limits := data.dataset_info(dataset).limits:
        title += f" ({limits})"
    out = args.out or Path(f"{path.stem.replace(':', '-')}.skops")
    if out.exists() and not (args.overwrite and out.suffix == ".skops"):
        also = ", or pass --overwrite" if out.suffix == ".skops" else ""
        raise MibciError(f"{out} exists. Choose another name with --out{also}.")
    classes = options.parse_classes(args.classes) if args.classes else None
    entry = Entry(args.model, args.band, args.window, args.channels)
    name = MODELS[args.model].title

    with options.plain_warnings():
        with working("Reading"):
            trials = training_set(
                entry, dataset, args.subject, classes, causal=True, drop_rejected=args.drop_rejected
            )
        epochs, labels = trials.epochs, trials.epochs.metadata["label"]
        counts = ", ".join(f"{n} {label}" for label, n in labels.value_counts(sort=False).items())
        print(f"{title}: {counts}; {len(epochs.ch_names)} channels at {epochs.info['sfreq']:g} Hz.")
        if trials.about_rejected:
            print(trials.about_rejected)
        print(_settings(name, trials.band, trials.window), flush=True)
        if labels.nunique() < 2:
            raise MibciError("A decoder needs two or more classes. Name them with --classes.")
        score = clean_score(trials.model, epochs, progress=True, even=True)
        note = f"{name}, trained on {title}. With blocks held out, {score}"
        with working("Training on all the trials"):
            decoder = Decoder._fitted_to(trials, classes, note)
        with working("Saving"):
            decoder.save(out, overwrite=args.overwrite)

    print(f"{name}, with each block of trials held out in turn:\n{score}\n{score.each_class}")
    if not score.beats_guessing and isinstance(score, EvenScore):
        rarest = labels.value_counts().idxmin()
        print(
            f"Too few trials of {rarest} may be the cause. Record as many of it as of the others."
        )
    elif not score.beats_guessing:
        print(ADVICE)
    elif (labels != labels.shift()).sum() == labels.nunique():
        print("But the classes were recorded one after another, so it may only tell the time.")
    if used := trials_used(decoder.model, labels.to_numpy(str), even=True):
        print(used)
    stand_in = ["--keys", "--subject", simulated] if simulated else []
    print(f"Saved {out}.")
    if score.beats_guessing:
        print(f"Eyes or muscle can earn such a score too. To check: {_audit_command(args)}")
    else:
        print(f"To look at the recording for other faults: {_audit_command(args)}")
    print(f"Next: {command_line('mibci', 'live', out, *stand_in)}")
    return 0
