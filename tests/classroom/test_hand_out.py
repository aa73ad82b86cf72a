"""A copy of one lesson for each subject or student."""

import nbformat
import pytest

from mibci_helpers import MibciError, writing
from mibci_helpers.classroom.class_list import Student, read_class_list
from mibci_helpers.cli import main
from mibci_helpers.notebooks.source import parameters, tags

ZOE, WEI = Student("Zoë O'Neil", "007"), Student("Wei Zhang", "12")
LISTS = {
    "plain": "name,id\nZoë O'Neil,007\nWei Zhang,12\n".encode(),
    "Excel": "sep=;\r\nBCI;;\r\n\r\nID;Name;\r\n007;Zoë O'Neil;\r\n12; Wei  Zhang;\r\n;;".encode(
        "cp1252"
    ),
    "a title": "Students,\nName,ID\nZoë O'Neil,007\nWei Zhang,12\n".encode(),
    "no best id": "Name,Surname,ID number,Username\nZoë,O'Neil,,007\nWei,Zhang,,12\n".encode(),
    "Unicode text": "Student\tStudent number\r\nZoë O'Neil\t007\r\nWei Zhang\t12".encode("utf-16"),
    "a course's website": (
        "First name,Surname,ID number,Email address,Groups\n"
        'Zoë,O\'Neil,007,z@example.org,"A,\nB"\nWei,Zhang,12,w@example.org,\n'
    ).encode("utf-8-sig"),
}


@pytest.fixture
def hand_out(tmp_path):
    def run(*arguments, names=None, code=0):
        if names:
            (tmp_path / "class.csv").write_text(names, encoding="utf-8")
            arguments += ("--class-list", str(tmp_path / "class.csv"))
        assert main(["notebooks", str(tmp_path / "lab"), "--chapter", "csp", *arguments]) == code
        return {path.name: path for path in sorted(tmp_path.glob("lab/*"))}

    return run


def subjects(files):
    return {name: parameters(nbformat.read(path, 4))["subject"] for name, path in files.items()}


@pytest.mark.parametrize("kind", LISTS)
def test_a_class_list_is_read_however_it_was_saved(kind, tmp_path):
    (tmp_path / "class.csv").write_bytes(LISTS[kind])
    assert read_class_list(tmp_path / "class.csv") == [ZOE, WEI]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Ada King\nNA\n", ["Ada King", "NA"]),
        ('Name\n"King, Ada"\n', ["King, Ada"]),
        ('"King, Ada"\n"Zhang, Wei"', ["King, Ada", "Zhang, Wei"]),
        ("Name;Subject\nKing, Ada;5\n", ["King, Ada"]),
        ("First name,Last name\nWei,Wei\n", ["Wei Wei"]),
    ],
)
def test_a_name_is_kept_whole(text, names, tmp_path):
    (tmp_path / "class.csv").write_text(text)
    assert [student.name for student in read_class_list(tmp_path / "class.csv")] == names


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Ada,5\nWei,6\n", "none is headed as a name"),
        ("name,subject\nKing, Ada,5\n", "Line 2 .* more cells"),
        ('name\n"Ada\nWei\n', "quotation mark"),
        ("name,subject\n,5\n", "Line 2 .* no name"),
        ("name\n", "lists no student"),
    ],
)
def test_a_doubtful_list_is_refused(text, cause, tmp_path):
    (tmp_path / "class.csv").write_text(text)
    with pytest.raises(MibciError, match=cause):
        read_class_list(tmp_path / "class.csv")


def test_each_subject_gets_a_copy_whose_name_tells_if_it_has_solutions(hand_out):
    hand_out("--subjects", "5")
    files = hand_out("--subjects", "5-6", "--student")
    assert subjects(files) == {
        "csp-subject-5-solutions.ipynb": 5,
        "csp-subject-5.ipynb": 5,
        "csp-subject-6.ipynb": 6,
    }
    for name, path in files.items():
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        assert parameters(notebook)["dataset"] == "physionet"
        assert any("solution" in tags(cell) for cell in notebook.cells) == ("solutions" in name)
        assert ".ipynb)" not in str(notebook)  # It is handed out alone.


def test_a_class_shares_the_subjects_and_a_latecomer_moves_nobody(hand_out):
    files = hand_out("--subjects", "1-3", names="name,subject\nBo,\nCy,1\nDi,\nEd,\n")
    first = {"csp-bo.ipynb": 2, "csp-cy.ipynb": 1, "csp-di.ipynb": 3, "csp-ed.ipynb": 1}
    assert subjects(files) == first and "# Solution" not in files["csp-bo.ipynb"].read_text("utf-8")
    files = hand_out("--subjects", "1-3", names="name\nAl\nBo\nCy\nDi\nEd\n")
    assert subjects(files) == first | {"csp-al.ipynb": 2}


def test_any_name_gets_a_file_of_its_own_in_the_folder_and_stays_text(hand_out):
    names = ["../../x", "WEI", "Wei", "राहुल", "???", "<img src=x> $a$ `b` [c](d)", "長" * 200]
    files = hand_out(names="\n".join(["name", *names]))
    assert {"csp-x.ipynb", "csp-wei.ipynb", "csp-wei-2.ipynb", "csp-राहुल.ipynb"} < set(files)
    notebooks = [nbformat.read(path, 4) for path in files.values()]
    assert sorted(notebook.metadata.mibci.student for notebook in notebooks) == sorted(names)
    assert any(f"``` {names[5]} ```" in notebook.cells[1].source for notebook in notebooks)


def test_after_ctrl_c_the_same_command_finishes_and_replaces_nothing(hand_out, monkeypatch):
    write, names = writing.write_atomically, "name\nAl\nBo\nCy\nDi\n"

    def interrupted(path, content):
        if "cy" in path.name:
            raise KeyboardInterrupt
        write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(writing, "write_atomically", interrupted)
        files = hand_out(names=names, code=130)
    assert list(files) == ["csp-al.ipynb", "csp-bo.ipynb"]
    files["csp-al.ipynb"].write_text("my work")
    hand_out("--overwrite", names=names, code=2)
    files = hand_out(names=names)
    assert files.pop("csp-al.ipynb").read_text() == "my work"
    assert subjects(files) == {"csp-bo.ipynb": 2, "csp-cy.ipynb": 3, "csp-di.ipynb": 4}


@pytest.mark.parametrize(
    ("arguments", "names", "cause"),
    [
        (["--subjects", "1,500"], None, "500"),
        ([], "name,subject\nAl,1\nBo,Biology\n", "for Bo"),
        (["--subjects", "1", "--chapter", "cps"], None, "csp"),
        (["--subjects", "1", "--chapter", "eeg", "--dataset", "bci-iv-2b-filtered"], None, "cue"),
    ],
)
def test_a_bad_request_writes_nothing(arguments, names, cause, hand_out, capsys):
    assert hand_out(*arguments, names=names, code=2) == {}
    assert cause in capsys.readouterr().err
