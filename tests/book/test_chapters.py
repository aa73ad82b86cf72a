"""The chapters' experiments on every kind of data."""

import numpy as np
import pytest

from mibci_helpers import paths
from mibci_helpers.evaluation.results import pool, select, write_results
from mibci_helpers.evaluation.verdicts import compare
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.source import read_chapter, without

GRAZ = {"left_hand": "769", "right_hand": "770"}
PAPERS = ["active-elm", "fddl-elm", "spatial-frequency-cnn", "bss-cwt-cnn"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("chapter", "dataset"),
    [
        *[("fddl-elm", name) for name in ("bci-iv-2a", "bci-iii-iva", "bci-iii-iiia")],
        *[("spatial-frequency-cnn", name) for name in ("bci-iii-iva", "finger")],
        ("bss-cwt-cnn", "bci-iii-iva"),
    ],
)
def test_a_chapter_runs_on_its_papers_file_layout(chapter, dataset, layouts, run_chapter):
    results = select(run_chapter(chapter, layouts, dataset=dataset), metric="accuracy")
    assert set(results["dataset"]) == {dataset}
    assert set(results["protocol"]) == {"paper", "clean"}
    assert results["value"].between(0, 1).all()
    assert results["value"].max() > 0.6  # the files hold a signal that can be decoded


@pytest.mark.slow
def test_the_2a_table_fills_in_from_a_run_of_the_papers_protocol(layouts, run_chapter):
    results = run_chapter("active-elm", layouts, budget="full", repeats=1)  # auto finds 2a
    paper = select(results, protocol="paper", experiment="main")
    assert set(paper["n_test"]) == {176}
    assert sorted(set(select(paper, metric="curve")["step"])) == list(range(40, 331, 10))
    table = select(compare("active-elm", results), source="Table 6")
    assert (table["ours"].notna() == (table["subject"] == "1")).all()
    assert select(results, experiment="readings")["setting"].nunique() == 5

    # A user who has run one subject of the signals still gets the page, with that subject first.
    write_results(results, paths.user_results() / "active-elm" / "bci-iv-2a.csv")
    page, error = execute(without(read_chapter("active-elm-replication"), "run"))
    assert error is None, error
    assert "The paper's Figure 4" in str(page)
    table = select(compare("active-elm"), source="Table 6")
    assert ((table["measured_on"] == "bci-iv-2a") == (table["subject"] == "1")).all()


@pytest.mark.slow
@pytest.mark.parametrize("chapter", [*PAPERS, "comparison", "drift"])
def test_a_chapter_runs_on_a_recording_given_by_path(chapter, real_file, run_chapter):
    results = run_chapter(chapter, dataset=str(real_file("sample.gdf")), classes=GRAZ)
    assert set(results["dataset"]) == {"sample.gdf"}
    assert pool(select(results, metric="accuracy", protocol="clean"), "method").max() > 0.7


@pytest.mark.slow
def test_active_learning_decodes_four_classes_of_real_eeg(real_data, run_chapter):
    results = run_chapter("active-elm", dataset="physionet", subject=7)
    clean = select(results, metric="accuracy", protocol="clean")
    assert np.all(pool(clean, "method") > 0.5)  # guessing reaches 0.32
