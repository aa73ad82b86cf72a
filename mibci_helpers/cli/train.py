"""Score a decoder on a recording, with whole blocks held out, and save it for live use."""

import argparse
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from mibci_helpers.cli import options
from mibci_helpers.errors import MibciError, command_line

MODELS = {"ts-lr": "TS+LR", "csp-lda": "CSP+LDA", "adaptive": "AdaptiveClassifier"}
ADVICE = (
    "Feedback from it would be noise. Check the electrodes over the motor cortex, record more "
    "trials, or try other classes, such as a hand against the feet. Many people need practice."
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("recording", metavar="RECORDING", help="a file, a folder of runs, or a data set")
    add(
        "--out",
        type=options.path,
        metavar="FILE",
        help="default: the recording's name, with .skops",
    )
    add("--model", choices=list(MODELS), default="ts-lr", help="default ts-lr")
    add("--classes", metavar="LIST", help="hands,feet or left_hand=769,right_hand=770")
    add("--subject", metavar="N", help="of a data set or a BIDS folder")
    pair: dict[str, Any] = {"type": float, "nargs": 2}
    add("--band", **pair, default=(8, 30), metavar=("LOW", "HIGH"), help="in Hz (8 30)")
    add("--window", **pair, default=(0.5, 2.5), metavar=("FROM", "TO"), help="in s (0.5 2.5)")
    add("--overwrite", action="store_true", help="replace the decoder if it exists")
    options.add_recording_options(parser)


def _model(name: str) -> Any:
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    from mibci_helpers.features.csp import CSP
    from mibci_helpers.models.adaptive import AdaptiveClassifier

    if name == "adaptive":
        return AdaptiveClassifier()
    if name == "csp-lda":
        return make_pipeline(CSP(3), LinearDiscriminantAnalysis())
    return make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000))


def _simulated_subject(path: Path) -> str | None:
    """Return who it was, if `mibci record` made this file or folder with a simulated user."""
    import mne

    from mibci_helpers.live.stand_ins import SIMULATED

    for file in sorted(path.glob("*.fif")) or [path]:
        with suppress(Exception):  # if this is no sound FIF file, loading it will say why
            description = mne.io.read_info(file, verbose="error")["description"]
            if found := re.match(rf"{SIMULATED}: subject (\d)", description):
                return found[1]
    return None


def main(args: argparse.Namespace) -> int:
    """Print the clean score, and save a decoder trained on every trial."""
    from mibci_helpers import data
    from mibci_helpers.data.recordings.options import split_options
    from mibci_helpers.decoder import Decoder
    from mibci_helpers.live.scoring import clean_score

    dataset = options.with_recording_options(args.recording, args, channels=False)
    dataset = data.resolve_dataset(dataset)[0]
    path = split_options(dataset)[0]
    title, simulated = data.dataset_info(dataset).title, _simulated_subject(path)
    if simulated:
        title += f" (simulated subject {simulated})"
    out = args.out or Path(f"{path.stem.replace(':', '-')}.skops")
    if out.exists() and not (args.overwrite and out.suffix == ".skops"):
        also = ", or pass --overwrite" if out.suffix == ".skops" else ""
        raise MibciError(f"{out} exists. Choose another name with --out{also}.")
    classes = options.parse_classes(args.classes) if args.classes else None
    cut = {"band": args.band, "window": args.window, "channels": args.channels}
    cut |= {"classes": classes, "subject": args.subject, "causal": True, "drop_outside": True}

    with options.plain_warnings():
        epochs, model = data.load_epochs(dataset, **cut), _model(args.model)
        labels = epochs.metadata["label"]
        counts = ", ".join(f"{n} {name}" for name, n in labels.value_counts(sort=False).items())
        print(f"{title}: {counts}; {len(epochs.ch_names)} channels at {epochs.info['sfreq']:g} Hz.")
        if labels.nunique() < 2:
            raise MibciError("A decoder needs two or more classes. Name them with --classes.")
        score = clean_score(model, epochs)
        note = f"{MODELS[args.model]}, trained on {title}. With blocks held out, {score}"
        decoder = Decoder._from_epochs(
            model, epochs, classes, args.band, args.window, note=note, causal=True
        )
        decoder.save(out, overwrite=args.overwrite)

    print(f"{MODELS[args.model]}, with each block of trials held out in turn:\n{score}")
    if not score.beats_guessing:
        print(ADVICE)
    elif (labels != labels.shift()).sum() == labels.nunique():
        print("But the classes were recorded one after another, so it may only tell the time.")
    stand_in = ["--keys", "--subject", simulated] if simulated else []
    print(f"Saved {out}.\nNext: {command_line('mibci', 'live', out, *stand_in)}")
    return 0
