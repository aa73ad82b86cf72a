"""Run every published experiment that there is data for, and print paper, ours and verdict."""

import argparse
import sys
from typing import TYPE_CHECKING

from mibci_helpers import paths
from mibci_helpers.cli import options
from mibci_helpers.errors import DataError, MibciError, unknown

if TYPE_CHECKING:
    from mibci_helpers.sweeps.plans import Experiment


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("chapter", nargs="?", metavar="CHAPTER", help="default: every chapter")
    add("--dataset", metavar="NAMES", help="only the experiments on these data sets: iris,wine")
    add("--only", metavar="NAMES", help="only these experiments, as --list names them")
    add("--list", action="store_true", help="show the experiments and their times; run nothing")
    add("--store", action="store_true", help="write to book/results of this clone (maintainers)")
    options.add_sweep_options(parser)


def _chosen(args: argparse.Namespace) -> list["Experiment"]:
    from mibci_helpers.chapter.page_data import needs_signals
    from mibci_helpers.data import COVARIANCE_SETS
    from mibci_helpers.sweeps.plans import experiments, planned_chapters

    chapters = [args.chapter] if args.chapter else planned_chapters()
    plan = [experiment for chapter in chapters for experiment in experiments(chapter)]
    for kind, field, text in (
        ("data set", "dataset", args.dataset),
        ("experiment", "name", args.only),
    ):
        if text:
            valid = dict.fromkeys(getattr(experiment, field) for experiment in plan)
            for name in text.split(","):
                if name not in valid:
                    if field == "dataset" and name in COVARIANCE_SETS:
                        raise needs_signals(args.chapter, name)
                    raise unknown(kind, name, valid)
            plan = [e for e in plan if getattr(e, field) in text.split(",")]
    return plan


def _subjects_with_data(experiment: "Experiment", tried: set[str], fetch: bool) -> list[str]:
    """Return the experiment's subjects that are on disk, after one try at each download."""
    from mibci_helpers import data

    wanted = data.parse_subjects(experiment.subjects, experiment.dataset)
    missing = [s for s in wanted if s not in data.subjects_on_disk(experiment.dataset)]
    if missing and fetch and experiment.dataset not in tried:
        tried.add(experiment.dataset)
        try:
            data.fetch(experiment.dataset, missing)
        except DataError as error:
            print(f"{experiment.dataset}: {error}", file=sys.stderr)
    return [s for s in data.subjects_on_disk(experiment.dataset) if s in wanted]


def _duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def _print_verdicts(chapter: str, datasets: set[str]) -> None:
    from mibci_helpers.data import dataset_info
    from mibci_helpers.evaluation.verdicts import caveats, compare, verdict_table

    table = compare(chapter)
    asked = {dataset_info(name).derived_from or name for name in datasets}
    table = table[table["dataset"].isin(asked)]
    for (source, metric), rows in table.groupby(["source", "metric"], sort=False):
        print(f"\n{chapter}, {source}: {metric}{'' if metric == 'seconds' else ' (%)'}")
        some_run = rows.groupby("dataset")["ours"].transform("count") > 0
        if some_run.any():
            text = verdict_table(rows[some_run]).to_string(index=False)
            print(text.replace("−", "-"), *caveats(rows), sep="\n")  # not every terminal has it
        for command, absent in rows[~some_run].groupby("command"):
            print(f"{len(absent)} figures not run. With the data, run: {command}")
            if (absent["subject"] == "mean").any():
                print("A mean, like a claim, is judged only once every subject has been run.")
    derived = table[(table["measured_on"] != "") & (table["measured_on"] != table["dataset"])]
    for command in derived["command"].unique():
        print(f"\nFor verdicts from the signals, run: {command}")


def _print_claims(chapter: str) -> None:
    from mibci_helpers.evaluation.claims import claim_table, judge_claims
    from mibci_helpers.evaluation.results import stored_results
    from mibci_helpers.evaluation.verdicts import caveats

    claims = judge_claims(chapter, each_dataset=True)
    if len(claims):
        print(f"\n{chapter}, the paper's claims (differences in points):")
    for claim, answer, paper, ours, data in claim_table(claims).itertuples(index=False):
        print(f"- {claim}: {answer}.\n  Paper {paper}; ours {ours}. {data}.")
    ran = stored_results(chapter)["method"].unique()
    if strangers := sorted({*claims["method"], *claims["baseline"]} - {"", *ran}):
        print(f"No result is of {' or '.join(strangers)}. The methods so far: {', '.join(ran)}.")
    for sentence in caveats(claims):
        print(sentence)


def main(args: argparse.Namespace) -> int:
    """Fetch, state the time, run, and print the verdicts."""
    from mibci_helpers.sweeps.sweep import Workers, report_failures, sweep

    if args.store and not paths.IN_CHECKOUT:
        raise MibciError("--store needs a clone of the repository. Leave it out.")
    workers = Workers(args.jobs, args.threads, args.scheduler)
    tried: set[str] = set()
    plan = [(e, _subjects_with_data(e, tried, fetch=not args.list)) for e in _chosen(args)]
    total = 0.0
    for experiment, subjects in plan:
        seconds = experiment.seconds * -(-len(subjects) // workers.kernels())
        total += seconds
        state = f"{len(subjects)} subject(s), about {_duration(seconds)}"
        if not subjects:
            state = f"no data on disk (about {_duration(experiment.seconds)} a subject)"
        print(f"{experiment.chapter:22} {experiment.name:30} {state}")
    print(f"Expected time: about {_duration(total)}, less any finished before.", flush=True)
    if args.list:
        return 0

    home = paths.user_results()
    failed = False
    for experiment, subjects in plan:
        if not subjects:
            continue
        folder, failures = sweep(
            experiment.chapter,
            {"dataset": experiment.dataset, "budget": "full", **experiment.parameters},
            subjects,
            home / "runs" / experiment.chapter / experiment.name,
            f"mibci reproduce {experiment.chapter} --only {experiment.name}",
            workers,
            overwrite=args.overwrite,
            refresh=True,
        )
        report_failures(folder, failures)
        failed |= bool(failures)
        if folder.finished and not (args.store and failures):
            root = paths.BOOK / "results" if args.store else home
            folder.write(root / experiment.chapter / f"{experiment.name}.csv")

    ran = [experiment for experiment, subjects in plan if subjects]
    for chapter in dict.fromkeys(experiment.chapter for experiment, _ in plan):
        _print_verdicts(chapter, {e.dataset for e, _ in plan if e.chapter == chapter})
        _print_claims(chapter)
    if not ran:
        print("\nNothing was run, for want of data. `mibci data` says how to get it.")
        return 1
    print(f"\nResults and notebooks are in {home}. The next `mibci build` here shows them.")
    return int(failed)
