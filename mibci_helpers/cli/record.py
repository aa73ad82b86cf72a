"""Show cues in a browser page, and save the EEG as a recording to train on."""

import argparse
from collections.abc import Mapping

from mibci_helpers.cli import options, sessions
from mibci_helpers.errors import MibciError, command_line

HANDS = ["left_hand", "right_hand"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("out", type=options.path, metavar="FILE", help="such as day1.fif; it is never overwritten")
    add("--classes", metavar="LIST", help=f"what to imagine (default {','.join(HANDS)})")
    add("--channels", type=options.names, metavar="LIST", help="default: every EEG channel")
    sessions.add_session_options(parser, trials=20)


def main(args: argparse.Namespace) -> int:
    """Run the cues, and keep what was recorded however the session ends."""
    from mibci_helpers.data.catalog import CLASS_NAMES
    from mibci_helpers.live.cues import check_names
    from mibci_helpers.live.recorder import Recorder, check_target

    classes = options.parse_classes(args.classes) if args.classes else None
    if not args.replay:
        if isinstance(classes, Mapping):
            raise MibciError("Event codes are only for --replay. Give --classes the names alone.")
        check_names(classes := classes or HANDS)
    check_target(args.out)
    with options.plain_warnings():
        source = sessions.open_source(args, classes, args.channels)
    names = [cue.label for cue in source.cues] if source.cues else list(classes or ())
    recorder = Recorder(source, names)

    def conclude() -> str:
        saved, words = sessions.save_recording(recorder, args.out)
        if len(recorder.counts) < 2:
            return words
        command = ["mibci", "train", str(saved)]
        if not set(recorder.counts) <= set(CLASS_NAMES) - {"rest"}:
            command += ["--classes", ",".join(sorted(recorder.counts))]
        if args.seconds < 2.5:  # the default window would outlast the imagery
            command += ["--window", f"{args.seconds / 5:g}", f"{args.seconds:g}"]
        return f"{words}\nNext: {command_line(*command)}"

    return sessions.run_session(args, source, names, [recorder], conclude, title="Calibration")
