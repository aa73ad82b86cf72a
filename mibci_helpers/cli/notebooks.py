"""Write the book's chapters as .ipynb files."""

import argparse

from mibci_helpers import paths, writing
from mibci_helpers.cli import options
from mibci_helpers.errors import MibciError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("directory", type=options.path, metavar="DIR", help="where to write them")
    add("--student", action="store_true", help="leave the solutions out")
    add("--overwrite", "--force", action="store_true", help="replace notebooks that exist")
    add("--dataset", metavar="NAME", help="make this the notebooks' default data set")
    options.add_budget(parser, "make each lesson run its replication too")


def main(args: argparse.Namespace) -> int:
    """Write the notebooks, or none of them if that would replace someone's work."""
    import nbformat

    from mibci_helpers.data import dataset_info
    from mibci_helpers.notebooks.contents import listed_pages
    from mibci_helpers.notebooks.plain import exported
    from mibci_helpers.notebooks.source import set_parameters

    lessons = [name for name in listed_pages() if name in paths.chapters()]
    targets = {name: args.directory / f"{name}.ipynb" for name in lessons}
    existing = [path.name for path in targets.values() if path.exists()]
    if existing and not args.overwrite:
        raise MibciError(
            f"{args.directory} already has {', '.join(existing)}. Nothing was written. Choose "
            "another folder, or pass --overwrite to replace them."
        )
    parameters = {"budget": args.budget} if args.budget else {}
    if args.dataset and args.dataset != "auto":
        parameters["dataset"] = dataset_info(args.dataset).name
    notebooks = {path: exported(name, args.student) for name, path in targets.items()}
    for notebook in notebooks.values():
        set_parameters(notebook, parameters)
    for path, notebook in notebooks.items():
        writing.write_atomically(path, nbformat.writes(notebook))
    print(f"Wrote {len(targets)} notebooks to {args.directory}. Open them with `jupyter lab`.")
    return 0
