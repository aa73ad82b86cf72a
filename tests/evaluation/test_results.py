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


def test_reproduced_results_replace_the_books():
    assert iris_verdict() != "lower"
    results.write_results(pd.DataFrame([ROW]), paths.user_results() / "active-elm" / "iris.csv")
    assert iris_verdict() == "lower"
