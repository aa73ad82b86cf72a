import pandas as pd
import pytest

from mibci_helpers import DataError, paths
from mibci_helpers.evaluation import results
from mibci_helpers.evaluation.verdicts import compare

ROW = {"chapter": "active-elm", "dataset": "iris", "subject": "all", "method": "D-AL-ELM"}
ROW |= {"protocol": "paper", "budget": "full", "seed": 0, "repeat": 0, "fold": 0, "n_test": 75}
ROW |= {"metric": "mean_accuracy", "value": 0.5, "experiment": "main"}


def iris_verdict(table=None):
    rows = compare("active-elm", table)
    return results.select(rows, source="Table 3", dataset="iris", method="D-AL-ELM")[
        "verdict"
    ].item()


@pytest.mark.parametrize("text", ["=1+1", "'a", "NA", "007", 'é,"\n', "-x"])
def test_text_stays_text(text, tmp_path):
    results.write_results(pd.DataFrame([ROW | {"dataset": text}]), tmp_path / "results.csv")
    assert results.read_results(tmp_path)["dataset"].item() == text
    assert not pd.read_csv(tmp_path / "results.csv", dtype=str, na_filter=False)["dataset"][
        0
    ].startswith(("=", "-"))


def test_a_newer_format_or_another_file_is_refused(tmp_path):
    (tmp_path / "results.csv").write_text("a;b\n1;2\n")
    with pytest.raises(DataError, match="lacks the columns"):
        results.read_results(tmp_path)
    (tmp_path / "results.json").write_text('{"format_version": 99}')
    with pytest.raises(DataError, match="Upgrade"):
        results.read_results(tmp_path)


def test_folds_are_weighted_by_their_trials():
    table = results.as_table([ROW | {"value": 1, "n_test": 30}, ROW | {"value": 0, "n_test": 10}])
    assert results.pool(table, "method").item() == 0.75


@pytest.mark.parametrize(
    "change", [{"protocol": "clean"}, {"budget": "quick"}, {"dataset": "wine"}]
)
def test_only_the_papers_data_and_protocol_at_full_budget_earn_a_verdict(change):
    assert iris_verdict(results.as_table([ROW])) == "lower"
    assert iris_verdict(results.as_table([ROW | change])) == "not run"


@pytest.mark.slow
def test_reproduced_results_replace_the_books():
    assert iris_verdict() != "lower"
    results.write_results(pd.DataFrame([ROW]), paths.user_results() / "active-elm" / "iris.csv")
    assert iris_verdict() == "lower"


RESAVED = {
    "semicolons": lambda t: t.to_csv(index=False, sep=";", decimal=","),
    "quoted commas": lambda t: t.to_csv(index=False, decimal=",", lineterminator="\r\n"),
    "UTF-16 and tabs": lambda t: t.to_csv(index=False, sep="\t").encode("utf-16"),
    "Windows": lambda t: t.to_csv(index=False).encode("cp1252"),
    "capitals": lambda t: t.rename(columns=str.upper).to_csv(index=False),
    "a title": lambda t: 'sep=;\nMy results, "final";;\n;;\n' + t.to_csv(index=False, sep=";"),
    "empty rows": lambda t: t.reindex([0, 7, 1, 8, 9]).to_csv(index=False, float_format="%g"),
    "an empty column": lambda t: t.assign(**{"": ""}).to_csv(index=False),
    "decimals": lambda t: t.astype({"seed": float, "subject": float}).to_csv(index=False),
    "thousands": lambda t: t.assign(n_test="1.440").to_csv(index=False, sep=";", decimal=","),
}


@pytest.mark.parametrize("how", RESAVED)
def test_a_file_that_has_been_through_a_spreadsheet(tmp_path, how):
    row = ROW | {
        "subject": 7,
        "method": "ELM; é, 2",
        "n_test": 1440,
        "value": 0.125,
        "setting": 0.5,
    }
    table = pd.DataFrame([row | {"note": "a"}, row | {"fold": 1, "note": ""}])
    results.write_results(table, tmp_path / "results.csv")
    content = RESAVED[how](table)
    (tmp_path / "b.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    clean, resaved = results.read_results(tmp_path), results.read_results(tmp_path / "b.csv")
    pd.testing.assert_frame_equal(resaved, clean)


@pytest.mark.parametrize(
    "old, new, cause",
    [
        ("0.5", "50%", "line 2 has '50%' under value"),
        ("main,,\n", "main,,\nMean" + "," * 15, "line 3 is no result"),
    ],
)
def test_a_cell_or_row_that_is_no_result(tmp_path, old, new, cause):
    results.write_results(pd.DataFrame([ROW]), path := tmp_path / "results.csv")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(DataError, match=cause):
        results.read_results(path)


def test_stored_results_follow_their_files_and_not_a_callers_edits(tmp_path, monkeypatch):
    rows = results.stored_results("drift").head(3)
    monkeypatch.setattr(paths, "BOOK", tmp_path)
    path = tmp_path / "results" / "drift" / "one.csv"
    results.write_results(rows.assign(value=0.25), path)
    edited = results.stored_results("drift")
    edited.loc[:, "value"] = 1.0
    assert set(results.stored_results("drift")["value"]) == {0.25}
    results.write_results(rows.assign(value=0.75), path)
    assert set(results.stored_results("drift")["value"]) == {0.75}


def test_the_files_that_macos_leaves_are_not_results():
    folder = paths.user_results() / "drift"
    folder.mkdir(parents=True)
    (folder / "._one.csv").write_bytes(b"\x00\x05\x16\x07")
    assert results.result_files("drift")[1] == []
