"""The site opened as files and served, on a desk and on a phone."""

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.xdist_group("build"), pytest.mark.slow]
EITHER_WAY = pytest.mark.parametrize("from_disk", [True, False], ids=["files", "http"])
PHONE = {"width": 390, "height": 844, "has_touch": True}


@EITHER_WAY
def test_both_notebooks_are_saved_whole_and_under_different_names(from_disk, visit, site):
    with visit("primer/csp.html", from_disk) as page:
        for button, name, kept in [
            ("Download notebook", "csp.ipynb", "csp.ipynb"),
            ("Without solutions", "csp-student.ipynb", "student/csp.ipynb"),
        ]:
            with page.expect_download() as download:
                page.get_by_role("link", name=button).click()
            assert download.value.suggested_filename == name
            assert (
                download.value.path().read_bytes() == (site / "html/notebooks" / kept).read_bytes()
            )
        assert page.url.endswith("csp.html")


@EITHER_WAY
def test_answers_and_sliders_survive_the_glossary_and_back(from_disk, visit):
    with visit("primer/csp.html", from_disk) as page:
        box, question = page.locator(".explore").first, page.locator(".quiz fieldset").nth(1)
        box.get_by_role("slider").press("End")
        question.get_by_role("radio").nth(1).check()

        def state():
            picture, why = box.locator("img:visible"), question.locator(".why:visible")
            return (
                picture.get_attribute("src"),
                box.locator(".value").inner_text(),
                why.inner_text(),
            )

        before = state()
        page.locator("article a[href*='glossary']").first.click()
        page.wait_for_url("**/glossary.html*", wait_until="networkidle")
        page.go_back(wait_until="networkidle")
        assert state() == before


@EITHER_WAY
def test_search_has_excerpts_when_served_and_says_why_not_from_files(from_disk, visit):
    with visit("search.html?q=scalogram", from_disk) as page:
        page.wait_for_selector("#search-results a[href*='bss-cwt-cnn']")
        if from_disk:
            expect(page.get_by_text("mibci serve")).to_be_visible()
        else:
            expect(page.locator("#search-results .context").first).to_contain_text("calogram")
        page.wait_for_load_state("networkidle")


@pytest.mark.parametrize("width", [390, 1400])
def test_the_search_icon_stands_clear_of_the_first_letter(width, visit):
    with visit("search.html", width=width) as page:
        form = page.locator(".bd-search-container form")
        icon, field = form.locator("i").bounding_box(), form.locator("input").bounding_box()
        assert icon["x"] + icon["width"] <= field["x"]


def test_on_a_phone_any_figure_grows_to_full_size_and_its_slider_still_works(visit):
    with visit("primer/csp.html", **PHONE) as page:
        for figure in page.locator("article figure:visible").all():
            picture = figure.locator("img:visible")
            picture.tap()
            assert picture.bounding_box()["width"] == int(picture.get_attribute("width"))
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        box = page.locator(".explore").first
        box.get_by_role("slider").press("End")
        picture = box.locator("img:visible")
        assert picture.bounding_box()["width"] == 800
        assert box.locator("a.enlarge").get_attribute("href") == picture.get_attribute("src")
        picture.tap()
        assert picture.bounding_box()["width"] < PHONE["width"]


def test_on_a_phone_the_scoreboard_shows_every_number_under_its_heading(visit):
    with visit("replications/index.html", **PHONE) as page:
        edges = "cells => cells.map(cell => cell.getBoundingClientRect().right)"
        assert max(page.locator("table.wrap td").evaluate_all(edges)) <= PHONE["width"]
        ours = page.locator(".scoreboard td:nth-child(4)").first
        assert "Ours" in ours.evaluate("cell => getComputedStyle(cell, '::before').content")


def test_the_contents_drawer_closes_after_a_choice(visit):
    with visit("primer/csp.html", **PHONE) as page:
        page.locator("button.secondary-toggle:visible").tap()
        page.locator("dialog[open]").get_by_role("link", name="Exercises").tap()
        expect(page.locator("dialog[open]")).to_have_count(0)
        expect(page.locator("#exercises > h2")).to_be_in_viewport()
