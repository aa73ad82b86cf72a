"""Check whether a recording's classes can be told by some other route than imagery."""

import argparse
import textwrap

from mibci_helpers.cli import options, pictures
from mibci_helpers.cli.train import simulated_subject


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    options.add_training_options(parser)
    add = parser.add_argument
    add("--shuffles", type=options.whole, default=39, metavar="N", help="of the labels (39)")
    add("--drop-rejected", action="store_true", help="leave out flat trials and marked artefacts")
    add("--picture", type=options.path, metavar="FILE", help="draw the audit: audit.png")
    add("--overwrite", action="store_true", help="replace the picture if it exists")
    options.add_recording_options(parser)


def main(args: argparse.Namespace) -> int:
    """Print each check's finding. A flag is a result, and no failure of the command."""
    from mibci_helpers import data
    from mibci_helpers.data.recordings.options import split_options
    from mibci_helpers.evaluation.audit import CAVEAT, audit
    from mibci_helpers.plots.audit import audit_chart

    if args.picture:
        pictures.check_name(args.picture, args.overwrite)
    dataset = options.with_recording_options(args.recording, args, channels=False)
    dataset = data.resolve_dataset(dataset)[0]
    classes = options.parse_classes(args.classes) if args.classes else None
    info = data.dataset_info(dataset)
    title = f"{args.model} on {info.title}"
    if len(info.subjects) > 1:
        title += f", subject {data.check_subject(dataset, args.subject)}"
    if simulated := simulated_subject(split_options(dataset)[0]):
        title += f" (simulated subject {simulated})"
    print(f"An audit of {title}{f' ({info.limits})' if info.limits else ''}.\n", flush=True)

    cut = {"band": args.band, "window": args.window, "channels": args.channels}
    cut["drop_rejected"] = args.drop_rejected
    with options.plain_warnings():
        report = audit(
            args.model, dataset, classes, subject=args.subject, shuffles=args.shuffles, **cut
        )
    for row in report.itertuples():
        print(f"{row.check}: {row.status.upper() if row.flagged else row.status}")
        print(textwrap.indent(textwrap.fill(row.finding, 96), "    "))
    print(f"\n{textwrap.fill(CAVEAT, 100)}")
    if args.picture:
        pictures.save(audit_chart(report, title), args.picture)
    return 0
