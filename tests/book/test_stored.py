"""The stored results: complete, traceable, and still what the code computes."""

import re

import pytest
from scipy import stats

from mibci_helpers import AdaptiveClassifier, TangentBankClassifier, paths
from mibci_helpers.data import COVARIANCE_SETS, TABLES, parse_subjects
from mibci_helpers.evaluation import results
from mibci_helpers.evaluation.claims import claim_table, judge_claims
from mibci_helpers.evaluation.papers import paper_claims
from mibci_helpers.evaluation.verdicts import compare
from mibci_helpers.models.named import MODELS, TrialLayout
from mibci_helpers.sweeps.plans import experiments, planned_chapters, read_plan


@pytest.mark.parametrize("chapter", planned_chapters())
def test_every_experiment_on_open_data_is_stored_and_no_other(chapter):
    at_hand = ("physionet", "simulated", "bci-iv-2b-filtered", *COVARIANCE_SETS, *TABLES)
    planned = {e.name: e for e in experiments(chapter) if e.dataset in at_hand}
    files = results.result_files(chapter)[0]
    assert {path.stem for path in files} == set(planned)
    for path in files:
        table, experiment = results.read_results(path), planned[path.stem]
        assert set(table["subject"]) == set(parse_subjects(experiment.subjects, experiment.dataset))
        assert (set(table["dataset"]), set(table["budget"])) == ({experiment.dataset}, {"full"})
        record = results.read_manifest(path.with_suffix(".json"))
        assert record["commands"] == [f"mibci reproduce {chapter} --only {path.stem}"]
        assert record["parameters"].items() >= experiment.parameters.items()


def slices():
    for chapter in planned_chapters():
        first = read_plan(chapter)["drift"]
        for drift in [first, *first.get("also", [])]:
            yield pytest.param(chapter, drift, id=f"{chapter}-{drift['experiment']}")


@pytest.mark.slow
@pytest.mark.parametrize(("chapter", "drift"), list(slices()))
def test_a_slice_has_not_drifted(chapter, drift, real_data, run_chapter):
    (experiment,) = [e for e in experiments(chapter) if e.name == drift["experiment"]]
    settings = {"dataset": experiment.dataset, "subject": drift["subject"], "budget": "full"}
    new = run_chapter(chapter, **settings | experiment.parameters | drift.get("parameters", {}))
    new = new[~new["metric"].str.contains("seconds|n_atoms")]
    old = results.read_results(paths.BOOK / "results" / chapter / f"{experiment.name}.csv")
    pairs = new.merge(old, "left", on=list(new.columns.difference(["value", "n_test"])))
    assert len(pairs) == len(new) > 0 and pairs["value_y"].notna().all()
    loose = drift.get("mean_tolerance", {})
    for method, change in (pairs["value_x"] - pairs["value_y"]).groupby(pairs["method"]):
        moved = abs(change.mean()) if method in loose else change.abs().mean()
        assert moved <= loose.get(method, drift["tolerance"]), (
            f"{method} has drifted. Run `mibci reproduce {chapter} --store`."
        )


def test_random_labels_are_at_chance_under_the_clean_protocol():
    rows = results.select(
        results.stored_results("bss-cwt-cnn"), labels="random", method="BSS-CWT-CNN"
    )
    scores = results.pool(results.select(rows, protocol="clean"), "subject")
    assert len(scores) == 9
    assert abs(scores.mean() - 0.5) < 0.05 and stats.ttest_1samp(scores, 0.5).pvalue > 0.01


@pytest.mark.parametrize("chapter", ["spatial-frequency-cnn", "bss-cwt-cnn", "comparison"])
def test_on_2b_every_score_is_clean_and_from_the_last_two_sessions(chapter):
    rows = results.select(results.stored_results(chapter), dataset="bci-iv-2b-filtered")
    is_other_split = rows["experiment"].isin(["subjects", "delays"])
    scores = rows[rows["metric"].str.endswith("accuracy") & ~is_other_split]
    assert set(rows["protocol"]) == {"clean"} and set(scores["n_test"]) == {240}
    assert set(scores.groupby("method")["subject"].nunique()) == {9}


def test_only_the_epoch_picked_on_test_trials_is_marked_as_a_leak():
    rows = results.stored_results("deep-networks")
    assert list(rows["protocol"] != "clean") == list(rows["method"] == "Picked on test (leaky)")
    assert set(results.select(rows, metric="accuracy")["protocol"]) == {"clean"}
    assert set(results.select(rows, dataset="bci-iv-2b-filtered")["n_test"]) == {240}


def test_the_spatial_frequency_cnn_scores_the_same_in_its_replication_and_the_comparison():
    def scores(chapter, method):
        wanted = {"dataset": "bci-iv-2b-filtered", "method": method, "metric": "accuracy"}
        return results.pool(results.select(results.stored_results(chapter), **wanted), "subject")

    assert scores("comparison", "SF-CNN").tolist() == pytest.approx(
        scores("spatial-frequency-cnn", "CNN").tolist()
    )


def test_every_network_row_names_its_network_and_images():
    rows = results.stored_results("bss-cwt-cnn").query("method != 'CSP+LDA'")
    assert set(rows["network"] + " " + rows["image_size"]) == {"narrow 128x32", "table-1 128x256"}


def test_the_shipped_decoder_is_the_design_that_the_inner_folds_chose():
    rows = results.select(results.stored_results("comparison"), metric="inner_accuracy")
    model = TangentBankClassifier()
    assert (model.bands, model.focus, model.others) == (((8, 30),), None, None)
    assert (
        results.pool(rows, "setting").idxmax()
        == f"1 band, {model.shrinkage}, all alone, {model.power}"
    )


def test_the_adaptive_decoder_is_the_design_that_the_rule_chose_without_the_second_day():
    rows = results.select(results.stored_results("drift"), experiment="search")
    scores = results.pool(rows, ["setting", "dataset", "task"]).unstack(["dataset", "task"])
    leads = scores.drop("") - scores.loc[""]  # the baseline has no setting
    eligible = leads[(leads["physionet"] >= 0).all(axis=1)]
    model = AdaptiveClassifier()
    shipped = f"TS+LR & CSP+LR, {model.shrinkage}, {model.metric}, {model.memory}"
    assert eligible["bci-iv-2a-covariances"].idxmax().item() == shipped
    on_2a = results.select(rows, dataset="bci-iv-2a-covariances", method="TS+LR")
    assert set(on_2a.groupby("subject")["n_test"].sum()) == {288}


def test_the_delays_are_the_design_that_the_rule_chose_without_the_last_two_sessions():
    rows = results.select(results.stored_results("comparison"), experiment="delays")
    on_2b = results.select(rows, dataset="bci-iv-2b-filtered")
    on_physionet = results.select(rows, dataset="physionet")
    named = MODELS["adaptive-delays"]
    model = named.estimator(TrialLayout(160, ["C3", "Cz", "C4"], 3))
    copies = model.transformer
    in_time = f"{named.window[1]}, {copies.n_copies}, {copies.spacing}, {model.shrinkage}"
    assert results.pool(on_2b, "setting").idxmax() == in_time
    in_space = f"all, {copies.reduction}, {copies.max_channels}"
    assert results.pool(on_physionet, "setting").idxmax() == in_space
    assert set(on_2b.groupby(["subject", "setting"])["n_test"].sum()) == {360}


def test_the_readme_gives_the_stored_scores_on_a_new_day():
    readme = " ".join((paths.SOURCE / "README.md").read_text(encoding="utf-8").split())
    rows = results.select(results.stored_results("comparison"), experiment="sessions")
    scores = results.pool(rows, "method")
    assert all(f"{scores[m]:.1%}" in readme for m in ("Adaptive", "TS+LR", "Adaptive TS+LR"))
    marked = rows.groupby("method")["adapting"].unique().map("".join)
    assert list(marked == "yes") == list(marked.index.str.startswith("Adaptive"))


def test_the_readme_gives_the_stored_scores_of_the_delays():
    readme = (paths.SOURCE / "README.md").read_text(encoding="utf-8")
    where = {"dataset": "bci-iv-2b-filtered", "metric": "accuracy"}
    scores = results.pool(results.select(results.stored_results("comparison"), **where), "method")
    assert all(f"{scores[method]:.1%}" in readme for method in ("Adaptive delays", "TS+LR"))


@pytest.mark.parametrize(("chapter", "n_figures"), [("active-elm", 117), ("fddl-elm", 40)])
def test_every_figure_on_2a_is_judged_from_ten_repeats_and_says_how(chapter, n_figures):
    table = results.select(compare(chapter), dataset="bci-iv-2a")
    assert len(table) == n_figures and "not run" not in set(table["verdict"])
    assert table["caveat"].str.contains("10-30 Hz by others").all()
    rows = results.select(results.stored_results(chapter), dataset=list(COVARIANCE_SETS))
    repeats = results.select(rows, experiment="main").groupby(["subject", "protocol", "method"])
    assert repeats["repeat"].nunique().tolist() == [10] * (9 * 2 * 4)


@pytest.mark.parametrize("chapter", [name for name in planned_chapters() if paper_claims(name)])
def test_the_readme_gives_the_stored_answer_to_each_papers_question(chapter):
    readme = (paths.SOURCE / "README.md").read_text(encoding="utf-8").replace("−", "-")
    (claim,) = [claim.says for claim in paper_claims(chapter) if claim.question]
    line = next((line for line in readme.splitlines() if f"| {claim} |" in line), "").lower()
    for says, answer, paper, ours, _ in claim_table(
        judge_claims(chapter, each_dataset=True)
    ).values:
        if says == claim:
            assert f"| {paper} |" in line, "Give this claim a row in the README's table."
            assert ours in line and re.search(rf"(\||\.) {answer.lower()}: ", line)
