"""Run a chapter's experiments for each subject, keeping the notebooks and a table of results."""

import argparse
from typing import Any

from mibci_helpers.cli import options
from mibci_helpers.errors import MibciError, command_line, unknown


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("chapter", metavar="CHAPTER", help="for example active-elm")
    add(
        "--out",
        type=options.path,
        required=True,
        metavar="DIR",
        help="the run folder; resumed if it exists",
    )
    add("--dataset", metavar="NAME_OR_PATH", help="a data set, table or recording (default auto)")
    add("--subjects", metavar="LIST", help="1,5-12 or aa,al or all (default: one subject)")
    add("--classes", metavar="LIST", help="hands,feet or left_hand=769,right_hand=770")
    options.add_budget(parser)
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter of the chapter, such as -p seed 1",
    )
    options.add_sweep_options(parser)
    options.add_recording_options(parser)


def main(args: argparse.Namespace) -> int:
    """Run the sweep and print its mean scores."""
    from mibci_helpers import data
    from mibci_helpers.chapter.page_data import choose_dataset
    from mibci_helpers.evaluation.papers import our_reading
    from mibci_helpers.evaluation.results import pool, read_results, select
    from mibci_helpers.sweeps.plans import planned_chapters
    from mibci_helpers.sweeps.sweep import Workers, report_failures, sweep

    if args.chapter not in (valid := [*planned_chapters(), "template"]):
        raise unknown("chapter with experiments", args.chapter, valid)
    parameters = {name: options.parse_value(value) for name, value in args.parameter}
    if args.budget:
        parameters["budget"] = args.budget
    if classes := args.classes or parameters.get("classes"):
        parameters["classes"] = (
            options.parse_classes(classes) if isinstance(classes, str) else classes
        )
    requested = args.dataset or str(parameters.get("dataset", "auto"))
    requested = options.with_recording_options(requested, args, channels=True)
    dataset, message = choose_dataset(args.chapter, requested)
    parameters["dataset"] = dataset
    subject = parameters.pop("subject", None)
    if args.subjects is None:
        subjects = [data.check_subject(dataset, subject)]
    elif (requested, args.subjects) == ("auto", "all"):  # auto never downloads
        subjects = data.subjects_on_disk(dataset)
    else:
        subjects = data.parse_subjects(args.subjects, dataset)
    if requested == "auto" and (absent := set(subjects) - set(data.subjects_on_disk(dataset))):
        raise MibciError(
            f"Subject {', '.join(sorted(absent))} of {dataset} is not on disk, and auto never "
            f"downloads. Pass --dataset {dataset} to fetch it."
        )
    _check_request(args.chapter, dataset, subjects[0], parameters.get("classes"))
    print(message)

    folder, failures = sweep(
        args.chapter,
        parameters,
        subjects,
        args.out,
        command_line("mibci", *args.argv),
        Workers(args.jobs, args.threads, args.scheduler),
        overwrite=args.overwrite,
    )
    scores = select(read_results(args.out), metric="accuracy")
    if len(scores):
        key = [
            *(["experiment"] if scores["experiment"].nunique() > 1 else []),
            "method",
            "protocol",
        ]
        means = 100 * pool(scores, [*key, "subject"]).groupby(key, sort=False).mean()
        print(f"\nAccuracy (%), mean of {len(folder.finished)} subject(s):")
        print(means.unstack().round(1).to_string(na_rep="-"))
        is_eeg = data.dataset_info(dataset).kind != "table"
        if is_eeg and "paper" in set(scores["protocol"]) and our_reading(args.chapter):
            print(our_reading(args.chapter))
    print(
        f"\n{len(subjects) - len(failures)} of {len(subjects)} finished: {args.out / 'results.csv'}"
    )
    report_failures(folder, failures)
    return 1 if failures else 0


def _check_request(chapter: str, dataset: str, subject: str, classes: Any) -> None:
    """Refuse now what would otherwise fail in every subject's notebook."""
    from mibci_helpers import data
    from mibci_helpers.chapter.page_data import (
        NEEDS_WHOLE_RUNS,
        check_whole_runs,
        needs_eeg,
        needs_signals,
    )
    from mibci_helpers.data.trials.epochs import USUAL_WINDOW, check_classes, drop_cues_without_room
    from mibci_helpers.evaluation.papers import published
    from mibci_helpers.sweeps.plans import experiments, planned_chapters

    check_whole_runs(dataset, NEEDS_WHOLE_RUNS.get(chapter))
    info = data.dataset_info(dataset)
    if info.kind == "table" and not published(chapter)["dataset"].isin(data.TABLES).any():
        raise needs_eeg(chapter, dataset)
    if info.kind == "covariances":
        plan = experiments(chapter) if chapter in planned_chapters() else []
        if not any(experiment.dataset in data.COVARIANCE_SETS for experiment in plan):
            raise needs_signals(chapter, dataset)
    if info.kind == "recording":
        with options.plain_warnings():
            drop_cues_without_room(data.load_runs(dataset, subject, classes=classes), USUAL_WINDOW)
    elif classes and info.classes:
        check_classes(classes, info.classes)
