"""Write `fixtures/` with the released commit's own code. It needs that commit in the git history.

    python tests/released/make_fixtures.py [interface] [addresses] [notebooks] [saved]

The fixtures stand for files in users' hands, so a failing test is no reason to make them again.
Do so only to add a case.

| Part | File | Holds |
|---|---|---|
| interface | interface.json | Names, arguments, flags, variables and chapter parameters |
| addresses | addresses.txt | The site's pages and downloads |
| notebooks | notebooks.tar.xz | What `mibci notebooks` wrote, and the site's downloads |
| saved | saved.tar.xz | Results, run folders and decoders, and what the release read from each |
"""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]
sys.path[0] = str(TESTS)

from released import COMMIT, FIXTURES, PAPERS, REPOSITORY  # noqa: E402

#: Text that a careless reader would take for a number, a gap, a formula or the end of a cell.
AWKWARD = ["007", "1e3", "1,5", "NA", "nan", "None", "", " padded ", "=1+1", "-3", "'quoted'"]
AWKWARD += ['a "b", c; d', "two\nlines", "tab\there", "Zoë µV 脳波", "method"]


def mibci(*arguments):
    subprocess.run([sys.executable, "-m", "mibci_helpers", *arguments], check=True)


def write(path, text):
    Path(path).write_text(text + "\n", encoding="utf-8", newline="\n")


def pack(folder, name):
    """Archive a folder's files, without their dates or owners."""
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    with tarfile.open(FIXTURES / name, "w:xz") as archive:
        for path in sorted(files):
            entry = tarfile.TarInfo(path.relative_to(folder).as_posix())
            entry.size = path.stat().st_size
            archive.addfile(entry, io.BytesIO(path.read_bytes()))


def a_line_a_name(value, depth=0):
    """Return JSON that is indented three levels deep, and no further."""
    if not isinstance(value, dict) or not value or depth == 3:
        return json.dumps(value)
    indent = " " * depth
    lines = [f'{indent} "{key}": {a_line_a_name(item, depth + 1)}' for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def make_interface():
    from released.interface import interface

    write(FIXTURES / "interface.json", a_line_a_name(interface()))


def make_notebooks():
    import nbformat

    from mibci_helpers import paths
    from mibci_helpers.notebooks.plain import plain_notebook
    from mibci_helpers.notebooks.source import read_chapter

    mibci("notebooks", "notebooks/full")
    mibci("notebooks", "notebooks/student", "--student")
    for name in paths.chapters():  # as `mibci build --repository` does, without its minutes
        for folder, student in {"site": False, "site/student": True}.items():
            copy = plain_notebook(read_chapter(name), student, REPOSITORY)
            paths.write_atomically(
                Path("notebooks", folder, f"{name}.ipynb"), nbformat.writes(copy)
            )
    pack("notebooks", "notebooks.tar.xz")


def addresses(site):
    files = [path for path in site.rglob("*") if path.suffix in (".html", ".ipynb")]
    found = [path.relative_to(site).as_posix() for path in files]
    return sorted(address for address in found if not address.startswith("_static/"))


def make_addresses():
    mibci("build", "--out", "html")
    write(FIXTURES / "addresses.txt", "\n".join(addresses(Path("html"))))


def make_recording(folder):
    """Write two short runs, in whole microvolts, which compress well."""
    from mibci_helpers import simulate
    from released.program import CHANNELS, SFREQ, THREE

    folder.mkdir(parents=True)
    simulation = simulate(n_trials=6, n_runs=2, n_sessions=1, classes=THREE, sfreq=SFREQ)
    for number, run in enumerate(simulation.runs, start=1):
        run.pick(CHANNELS).apply_function(lambda volts: volts.round(6))
        run.save(folder / f"run-{number}_raw.fif")


def make_decoders(folder, recording):
    import sklearn
    import skops.io

    from mibci_helpers import Decoder
    from released.contents import answers, held
    from released.program import MODELS, train

    for name in MODELS:
        file = folder / f"{name}.skops"
        train(name, recording / "run-1_raw.fif").save(file)
        trusted = skops.io.get_untrusted_types(file=file)
        decoder = Decoder.load(file, trusted=trusted)
        expected = {
            "scikit-learn": sklearn.__version__,
            "trusted": trusted,
            "held": list(held(decoder)),
            "answers": answers(decoder, recording / "run-2_raw.fif"),
        }
        write(file.with_suffix(".json"), json.dumps(expected))


def make_runs(folder, recording):
    smoke = ["--dataset", "simulated", "--budget", "smoke"]
    for chapter in PAPERS:
        mibci("run", chapter, "--out", f"{folder}/{chapter}", *smoke)
        next((folder / chapter).glob("*.ipynb")).unlink()  # large, and no run reads it again
    options = ["--subjects", "1,3", "--classes", "left_hand,feet", "-p", "seed", "4"]
    mibci("run", "template", "--out", f"{folder}/template", *smoke, *options)

    own = ["--dataset", str(recording), "--classes", "left_hand,right_hand", "--budget", "smoke"]
    mibci("run", "template", "--out", f"{folder}/recording", *own)
    next((folder / "recording").glob("*.ipynb")).unlink()
    record = folder / "recording/results.json"  # it names the recording by its whole path
    whole = json.dumps(str(recording.resolve()))
    write(record, record.read_text(encoding="utf-8").replace(whole, '"RECORDING"').rstrip())


def make_awkward_results(file):
    from mibci_helpers.evaluation.results import write_results

    rows = [
        {"chapter": "template", "dataset": "my run.edf", "subject": text, "method": text}
        | {"protocol": "clean", "budget": "full", "seed": 2**31 - 1, "repeat": 0, "fold": fold}
        | {"metric": "kappa", "value": (-7.0) ** (5 - fold) / 3, "n_test": 1440 if fold else None}
        | {"setting": text, "step": fold / 8 if fold % 2 else None, "My note": text}
        for fold, text in enumerate(AWKWARD)
    ]
    write_results([*rows, rows[0] | {"value": float("nan")}], file)


def make_saved():
    from mibci_helpers import read_results
    from released.contents import table_contents

    root = Path("saved")
    make_recording(root / "recording")
    make_decoders(root / "decoders", root / "recording")
    make_awkward_results(root / "awkward.csv")
    make_runs(root / "runs", root / "recording")
    tables = {
        file.relative_to(root).as_posix(): table_contents(read_results(file))
        for file in sorted(root.rglob("*.csv"))
    }
    write(root / "tables.json", json.dumps(tables))
    pack(root, "saved.tar.xz")


PARTS = {
    "interface": make_interface,
    "addresses": make_addresses,
    "notebooks": make_notebooks,
    "saved": make_saved,
}


def run_in_release(parts):
    """Run this script again, in an empty folder, with the release in the package's place."""
    command = ["git", "archive", COMMIT]
    archived = subprocess.run(command, cwd=TESTS.parent, stdout=subprocess.PIPE, check=True)
    with tempfile.TemporaryDirectory() as release, tempfile.TemporaryDirectory() as empty:
        with tarfile.open(fileobj=io.BytesIO(archived.stdout)) as archive:
            archive.extractall(release, filter="data")
        variables = {"PYTHONPATH": release, "RELEASE_FOLDER": release, "MIBCI_OFFLINE": "1"}
        variables |= {"MIBCI_DATA": str(Path(empty, "data")), "MIBCI_RESULTS": ""}
        command = [sys.executable, str(Path(__file__).resolve()), *parts]
        return subprocess.run(command, cwd=empty, env=os.environ | variables).returncode


def main(parts):
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    if "RELEASE_FOLDER" not in os.environ:
        sys.exit(run_in_release(parts))
    from mibci_helpers import paths

    assert paths.SOURCE.samefile(os.environ["RELEASE_FOLDER"]), "today's package was imported"
    for part in parts:
        PARTS[part]()


if __name__ == "__main__":
    main(sys.argv[1:] or list(PARTS))
