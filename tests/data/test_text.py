"""Text as editors and spreadsheets save it."""

import gzip

import pytest

from mibci_helpers import DataWarning
from mibci_helpers.data.storage.text import decode, read_rows, read_text

pytestmark = pytest.mark.filterwarnings("error")
WESTERN = ["left", "µV", "Übung", "à gauche", "höger", "É", "ÄÖÜ", "m/s²", "coding: latin-1 é"]
WINDOWS = ["€", "“left” – right"]
OTHERS = ["влево", "左手", "μV", "sağ el"]
UNICODE = ["utf-8", "utf-8-sig", "utf-16"]
CASES = [(word, how) for word in WESTERN for how in [*UNICODE, "cp1252", "utf-16-le", "utf-16-be"]]
CASES += [(word, how) for word in WINDOWS for how in [*UNICODE, "cp1252"]]
CASES += [(word, how) for word in OTHERS for how in UNICODE]


@pytest.mark.parametrize("word, encoding", CASES)
def test_a_word_alone_often_first_or_last(tmp_path, word, encoding):
    numbers = "1.5,-2.25,,\r\n" * 3000
    often = "onset\ttrial_type\n" + f"2\t{word}\n" * 20
    for text in (word, f"{word}\n", often, f"{often}\n", word + numbers, numbers + word):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        assert read_text(tmp_path / "a.csv") == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_one_letter_at_the_end_of_a_long_file(tmp_path, encoding):
    text = "%" + "1.5,2.5\n" * 1_500_000 + "µ€"  # The library treats over 10 MB in another way.
    (tmp_path / "a.gz").write_bytes(gzip.compress(text.encode(encoding), 1))
    assert read_text(tmp_path / "a.gz")[-10:] == text[-10:]


def test_any_bytes_are_text():
    assert decode(b"") == ""
    assert decode("、脳波,C3".encode("shift-jis")).endswith(",C3")


@pytest.mark.parametrize("word", [*WINDOWS, *OTHERS])
@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_what_unmarked_utf_16_loses_is_not_lost_silently(tmp_path, word, encoding):
    (tmp_path / "a.tsv").write_bytes(f"onset\tvalue\n2\t{word}\n".encode(encoding))
    with pytest.warns(DataWarning, match="a.tsv seems to be UTF-16 without.*Save it as UTF-8"):
        assert read_text(tmp_path / "a.tsv").startswith("onset\tvalue\n2\t")


@pytest.mark.parametrize("delimiter", ["\t", ";", "|", ",", ", "])
@pytest.mark.parametrize("row", [["C3", "EEG", "electrode 1"], ["2.5", "4", "S 1"]])
def test_a_table_of_words_is_not_parted_at_its_spaces(tmp_path, delimiter, row):
    (tmp_path / "a.tsv").write_text(f"{delimiter.join(row)}\n" * 3)
    assert read_rows(tmp_path / "a.tsv") == {1: row, 2: row, 3: row}


@pytest.mark.parametrize("delimiter", ["\t", ";", " ", ", "])
def test_decimal_commas_part_no_cells(tmp_path, delimiter):
    row = ["1,5", "-2,25", "3"]
    (tmp_path / "a.dat").write_text(f"{delimiter.join(row)}\n" * 2)
    assert read_rows(tmp_path / "a.dat") == {1: row, 2: row}
