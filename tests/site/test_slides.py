"""The lectures in Chromium: every slide fits, and a deck presents and prints with no network."""

import re

import pytest
from playwright.sync_api import expect

from mibci_book.decks import read_decks

pytestmark = [pytest.mark.xdist_group("build"), pytest.mark.slow]
DECKS = {deck.name: deck for deck in read_decks()}
FAULTS = """() => Reveal.getSlides().flatMap((slide, number) => {
  Reveal.slide(number);
  const sheet = slide.querySelector(".sheet"), picture = sheet.querySelector("img:not([hidden])");
  const shownWidth = picture && Math.min(
    picture.offsetWidth, picture.offsetHeight * picture.naturalWidth / picture.naturalHeight);
  const faults = {
    "overflows": sheet.scrollHeight > sheet.clientHeight + 1
      || sheet.scrollWidth > sheet.clientWidth + 1,
    "has a tiny or missing figure": picture && !(shownWidth > 0.4 * sheet.clientWidth),
    "has no alt text": picture && picture.alt.length < 15,
    "does not name its data": picture && !sheet.querySelector(".source").textContent,
    "has a bad formula": sheet.querySelector("mjx-merror, .math:not(:has(mjx-container))"),
    "shows markup": /\\$|!\\[|\\]\\(|\\{(cite|term)|Notes \\(|Answer:/.test(sheet.textContent),
  };
  return Object.keys(faults).filter(name => faults[name]).map(name => `${number + 1} ${name}`);
})"""
#: The size on the screen of the smallest label in each slide's figure, by the slide's number.
LABELS = """() => Object.fromEntries(Reveal.getSlides().flatMap((slide, number) => {
  Reveal.slide(number);
  return [...slide.querySelectorAll("img:not([hidden])")].map(picture => {
    const box = picture.getBoundingClientRect();
    const width = Math.min(box.width, box.height * picture.naturalWidth / picture.naturalHeight);
    const size = picture.closest(".frames").dataset.lettering;
    return [number + 1, size * width / picture.getAttribute("width")];
  });
}))"""
GROUND = "getComputedStyle(document.body).backgroundColor"


def ready(page):
    page.wait_for_function("Reveal.isReady()")


@pytest.mark.parametrize("name", DECKS)
def test_every_slide_fits_a_projector_and_a_phone(name, visit, broken_links):
    with visit(DECKS[name].address, width=1280, height=720) as page:
        ready(page)
        assert page.evaluate("Reveal.getTotalSlides()") == len(DECKS[name].slides)
        assert page.evaluate(FAULTS) == []
        labels = page.evaluate(LABELS)
        assert labels and {number: size for number, size in labels.items() if size < 18} == {}
        page.set_viewport_size({"width": 375, "height": 700})
        page.wait_for_selector("html.upright", state="attached")
        assert page.evaluate(FAULTS) == []
        assert broken_links(page) == []


@pytest.mark.parametrize("name", DECKS)
def test_a_deck_prints_a_light_page_for_each_slide_and_each_answer(name, visit):
    deck = DECKS[name]
    expected = len(deck.slides) + sum(slide.is_question for slide in deck.slides)
    with visit(f"{deck.address}?print-pdf", from_disk=True, color_scheme="dark") as page:
        page.wait_for_function(f"document.querySelectorAll('.pdf-page').length == {expected}")
        assert page.evaluate(GROUND) == "rgb(255, 255, 255)"
        pdf = page.pdf(prefer_css_page_size=True, print_background=True)
    assert len(re.findall(rb"/Type\s*/Page\b", pdf)) == expected


def test_a_lecturer_gives_a_lecture_from_the_keyboard(visit):
    deck = DECKS["03-csp"]
    with visit(deck.address, from_disk=True) as page:
        ready(page)
        now, moved = page.locator("section.present"), False
        for number, slide in enumerate(deck.slides):
            assert page.evaluate("Reveal.getIndices().h") == number
            if now.get_by_role("slider").count():
                pictures = set()
                for key in ("Home", "ArrowRight"):
                    now.get_by_role("slider").press(key)
                    pictures.add(now.locator("img:visible").get_attribute("src"))
                page.keyboard.press("Escape")
                assert not page.evaluate("Reveal.isOverview()")
                moved = len(pictures) == 2
            if slide.is_question:
                assert not now.locator(".answer").is_visible()
                page.keyboard.press("Space")
                now.locator(".answer").wait_for(state="visible")
            assert not now.locator(".notes").is_visible()
            page.keyboard.press("Space")
        assert moved and not page.evaluate("Reveal.isOverview()")


def test_the_speakers_window_shows_the_notes_and_their_timing(visit):
    deck = DECKS["03-csp"]
    with visit(f"{deck.address}#/1", from_disk=True) as page:
        ready(page)
        with page.expect_popup() as popup:
            page.keyboard.press("s")
        first, second = deck.slides[:2]
        timing = f"{second.minutes:g} min, from minute {first.minutes:g}."
        popup.value.get_by_text(timing).wait_for()
        popup.value.locator(".pacing-title").wait_for()
        popup.value.wait_for_load_state("networkidle")


def with_a_slider(page):
    ready(page)
    page.evaluate("Reveal.slide(Reveal.getSlides().findIndex(s => s.querySelector('.slider')))")
    return page.locator("section.present")


def test_esc_after_dragging_a_slider_opens_no_overview_but_a_second_one_does(visit):
    with visit(DECKS["03-csp"].address) as page:
        with_a_slider(page).get_by_role("slider").click()
        for is_open in (False, True):
            page.keyboard.press("Escape")
            assert page.evaluate("Reveal.isOverview()") == is_open


@pytest.mark.parametrize("from_disk", [True, False])
def test_a_slider_moves_in_the_speakers_window_and_on_the_projector_alike(from_disk, visit):
    with visit(DECKS["03-csp"].address, from_disk) as page:
        projector = with_a_slider(page)
        projector.get_by_role("slider").press("Home")
        page.keyboard.press("Escape")
        with page.expect_popup() as popup:
            page.keyboard.press("s")
        frame = popup.value.frame_locator("#current-slide iframe")
        speaker = frame.locator("section.present")

        def agree():
            shown = projector.locator("img:visible").get_attribute("src")
            expect(speaker.locator("img:visible")).to_have_attribute("src", shown)
            return shown

        first = agree()  # A window that opens later catches up.
        assert not frame.locator("html.upright").count()
        speaker.get_by_role("slider").press("End")
        expect(projector.locator("img:visible")).not_to_have_attribute("src", first)
        last = agree()
        projector.get_by_role("slider").press("ArrowLeft")
        assert agree() not in (first, last)
        popup.value.wait_for_load_state("networkidle")


def test_a_deck_follows_the_books_theme_and_keeps_a_switch(visit):
    with visit("index.html", color_scheme="light") as page:
        page.evaluate("localStorage.setItem('mode', 'dark')")
        page.goto(page.url.replace("index.html", DECKS["01-bci"].address))
        ready(page)
        assert page.evaluate(GROUND) != "rgb(255, 255, 255)"
        page.get_by_role("button", name="Light or dark").click()
        assert page.evaluate(GROUND) == "rgb(255, 255, 255)"
        page.reload()
        ready(page)
        assert page.evaluate(GROUND) == "rgb(255, 255, 255)"


def test_a_slide_prefers_the_stored_figure_of_real_eeg(site):
    page = (site / "html" / DECKS["03-csp"].address).read_text("utf-8")
    assert "subject 7 (real EEG)" in page and "ODC-By" in page
