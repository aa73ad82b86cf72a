"""The ``mibci`` command. Each subcommand is a module with ``add_arguments`` and ``main``."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from mibci_helpers import __version__, paths
from mibci_helpers.errors import MibciError, called_from

OWN_EEG = ("record", "recover", "train", "audit", "live")
COMMANDS = (
    "build",
    "serve",
    "run",
    "reproduce",
    "figures",
    "fetch",
    "data",
    "inspect",
    "notebooks",
    "mark",
    *OWN_EEG,
)
READ_THE_BOOK = ("build", "run", "reproduce", "figures", "notebooks", "mark")
BOOK_EXTRA = {"IPython", "filelock", "jupyter_client", "jupytext", "nbformat", "papermill"}
BOOK_EXTRA |= {"bs4", "jinja2", "jupyter_book", "markdown_it", "pybtex", "pypdf", "sphinx", "yaml"}
BOOK_EXTRA |= {"sphinx-mathjax-offline", "sphinx_external_toc", "sphinx_revealjs"}


def make_parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """Return the parser of ``mibci``, and that of each subcommand."""
    parser = argparse.ArgumentParser(prog="mibci", description="Decoding Motor Imagery from EEG.")
    parser.add_argument("--version", action="version", version=__version__)
    group = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name in COMMANDS:
        module = import_module(f"{__name__}.{name}")
        summary = (module.__doc__ or "").splitlines()[0]
        subparser = group.add_parser(name, help=summary, description=summary)
        module.add_arguments(subparser)
        subparser.set_defaults(main=module.main)
    return parser, dict(group.choices)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, 1 if some work failed, 2 if refused, or 130 if interrupted."""
    argv = sys.argv[1:] if argv is None else list(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # on Windows, a file or pipe has few characters
        sys.stdout.reconfigure(errors="backslashreplace")
    args = make_parsers()[0].parse_args(argv)
    args.argv = argv
    try:
        with called_from("command"):
            if args.command in READ_THE_BOOK:
                _say_which_book()
            return args.main(args)
    except MibciError as error:
        message = str(error)
    except PermissionError as error:
        message = (
            f"{error}. If another program, such as Excel, has the file open, close that. If not, "
            f"check that you may use this path.{_how_to_go_on(args)}"
        )
    except OSError as error:
        message = f"{error}. Check that the path is right, writable and has room."
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in BOOK_EXTRA:
            raise
        message = f'{error.name} is missing. In the book\'s folder, run: pip install ".[book]"'
    except KeyboardInterrupt:
        print(f"\nStopped.{_how_to_go_on(args)}", file=sys.stderr)
        return 130
    print(f"mibci {args.command}: {message}", file=sys.stderr)
    return 2


def _how_to_go_on(args: argparse.Namespace) -> str:
    if args.command not in ("build", "run", "reproduce", "fetch", "notebooks"):
        return ""
    unless = ", without --overwrite," if getattr(args, "overwrite", False) else ""
    return f" Finished work is kept; the same command{unless} goes on."


def _say_which_book() -> None:
    if not paths.is_clone(paths.SOURCE):
        raise MibciError(
            f"{paths.SOURCE} holds no copy of the book. Set MIBCI_BOOK to the folder of a clone, "
            "which has _toc.yml in it, or unset it."
        )
    if paths.IN_CHECKOUT:
        print(f"Reading the book in {paths.SOURCE}", flush=True)
    else:
        print("Reading the book that came with the package, since this folder is in no clone.")
