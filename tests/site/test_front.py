"""The front page's answers follow the results."""

import pytest

from mibci_book.front import disagreements, sentence
from mibci_helpers.evaluation.claims import judge_on_each
from mibci_helpers.evaluation.papers import Claim, paper_claims
from mibci_helpers.evaluation.results import select, stored_results


def answer(chapter, change=lambda results: results):
    (claim,) = [claim for claim in paper_claims(chapter) if claim.question]
    results = change(select(stored_results(chapter), budget="full"))
    return sentence(claim, *judge_on_each(chapter, claim, results))


def raised(method, points, dataset=None):
    def change(results):
        rows = select(results, method=method, **({"dataset": dataset} if dataset else {}))
        return results.assign(
            value=results["value"] + results.index.isin(rows.index) * points / 100
        )

    return change


def test_other_results_give_another_answer():
    assert answer("fddl-elm").startswith("**Not as claimed:** the decoder with a dictionary scored")
    assert "1.9 points less than" in answer("fddl-elm")
    better = answer("fddl-elm", raised("FDDL-ELM", 20))
    assert better.startswith("**Yes:**") and "18.1 points more than" in better
    assert answer("fddl-elm", raised("FDDL-ELM", 2)).startswith("**We cannot tell:**")
    assert "not run" in answer("fddl-elm", lambda results: results.iloc[:0])


def test_a_yes_that_needs_the_papers_protocol_says_so():
    assert "by the paper's protocol" in answer("active-elm")
    assert "leak-free protocol does not show" in answer("active-elm")
    assert "protocol" not in answer("active-elm", raised("D-AL-ELM", 5))


def test_an_answer_from_physionet_does_not_pass_for_the_papers_data():
    assert "on other people's EEG" in answer("bss-cwt-cnn")
    assert "the paper implies 20.0 more" in answer("bss-cwt-cnn")


def test_the_network_is_named_and_each_data_set_has_its_figure():
    said = answer("spatial-frequency-cnn")
    assert said.startswith("**We cannot tell, on other people's EEG:** the deeper of the paper's")
    assert "12.6 points less than CSP on PhysioNet" in said and "3.6 less on IV 2b" in said


def test_data_sets_that_differ_are_said_to():
    said = answer("spatial-frequency-cnn", raised("Deep CNN", 20, "bci-iv-2b-filtered"))
    assert "differs between data sets" in said
    assert "(we cannot tell on PhysioNet; yes on IV 2b)" in said

    chapter = "spatial-frequency-cnn"
    results = select(stored_results(chapter), budget="full")
    judged = [judge_on_each(chapter, claim, results) for claim in paper_claims(chapter)]
    assert "is inconclusive on PhysioNet and not supported on IV 2b." in disagreements(judged)
    assert disagreements([rows[:1] for rows in judged]) == ""


def test_a_question_needs_its_two_sides():
    with pytest.raises(ValueError, match="two sides"):
        Claim("A beats B", "Table 1", "lead", "A", "B", question="Does it?")
