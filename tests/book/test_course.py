"""The sources of the quizzes and the lectures."""

import pytest

from mibci_book import decks, slides
from mibci_book.pictures import Picture
from mibci_helpers import paths
from mibci_helpers.chapter import quizzes
from mibci_helpers.errors import DataError, MibciError
from mibci_helpers.notebooks.source import read_chapter

DECKS = {deck.name: deck for deck in decks.read_decks()}
SIZE = {"label": "Size", "stops": ["1", "2"], "start": 0}
FIGURES = {
    "a/still": Picture([b"one"], "A dot.", 8),
    "a/moving": Picture([b"small", b"large"], "A dot.", 8, sliders=[SIZE]),
}
OPTIONS = 'right = {says = "<b>R", why = "r"}\nwrong = [{says = "W", why = "<i>$w$"}]\n'


@pytest.mark.parametrize("chapter", paths.chapters())
def test_a_chapter_ends_with_a_quiz_that_length_does_not_give_away(chapter):
    code = [cell.source for cell in read_chapter(chapter).cells if cell.cell_type == "code"]
    assert code[-1] == f'quiz("{chapter}")'
    questions = quizzes.read_quiz(chapter)
    assert 4 <= len(questions) <= 6
    assert all(3 <= len(question.options) <= 4 for question in questions)
    longest = [max(question.options, key=lambda option: len(option.says)) for question in questions]
    assert sum(option.is_right for option in longest) <= len(questions) / 2


def test_no_letter_is_a_good_guess():
    letters = [q.right.letter for name in paths.chapters() for q in quizzes.read_quiz(name)]
    assert max(map(letters.count, "ABCD")) < len(letters) / 2


@pytest.fixture
def write_quiz(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "BOOK", tmp_path)
    (tmp_path / "quizzes").mkdir()
    return lambda text: quizzes.quiz_path("one").write_text(f"[[question]]\n{text}")


def test_a_quizs_text_stays_text_and_its_plain_form_holds_no_answer(write_quiz):
    write_quiz(f'asks = "Is a < b?"\n{OPTIONS}')
    questions = quizzes.read_quiz("one")
    html = quizzes.quiz_html(questions)
    assert "a &lt; b" in html and "&lt;b&gt;R" in html and "<i>" not in html
    assert "$w$" not in quizzes.quiz_text(questions)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (OPTIONS, "asks"),
        ('asks = "Q"\nwrong = []', "right"),
        ('asks = "Q"\nright = {says = "R", why = "r"}\nwrong = []', "no wrong option"),
        ('asks = "Q"\n' + OPTIONS.replace('why = "r"', 'because = "r"'), "because"),
        ("asks = ", "TOMLDecodeError"),
    ],
)
def test_a_faulty_quiz_is_refused_with_its_cause(text, cause, write_quiz):
    write_quiz(text)
    with pytest.raises(DataError, match=rf"one\.toml cannot be read \(.*{cause}.*\)\. Each"):
        quizzes.read_quiz("one")


@pytest.mark.parametrize("name", DECKS)
def test_a_deck_is_a_lecture_of_pictures_and_questions(name):
    deck = DECKS[name]
    pictured = [slide for slide in deck.slides if decks.FIGURE.search(slide.body)]
    assert 45 <= deck.minutes <= 60
    assert len(pictured) >= len(deck.slides) / 2
    assert 2 <= sum(slide.is_question for slide in deck.slides) <= 3
    assert [slide.heading for slide in deck.slides if len(slide.notes.split()) < 15] == []


def test_each_chapter_has_one_lecture_and_each_lecture_its_week():
    taught = [chapter for deck in DECKS.values() for chapter in deck.chapters]
    assert sorted(taught) == sorted(set(paths.chapters()) - {"template"})
    syllabus = (paths.BOOK / "course" / "syllabus.md").read_text(encoding="utf-8")
    for week, deck in enumerate(DECKS.values(), 1):
        assert f"| [{week}. {deck.title}](slides/{deck.name}.md)" in syllabus


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ("## Two\n\nWords.", "Slide 2 of talk.md must"),
        ("Words.\n\nNotes (1 min): b", "start with a heading"),
        ("## Two\n\nNotes (1 min): b\n## Three\n\nNotes (1 min): c", "parts two slides"),
        ('## Two\n\n![](a/moving "3")\n\nNotes (1 min): b', "Unknown stop '3'. Choose from: 1, 2"),
        ('## Two\n\n![](a/still "3")\n\nNotes (1 min): b', "has no slider"),
        ("## Two\n\n![](csp/gone)\n\nNotes (1 min): b", "Slide 2 of talk.md: Unknown figure"),
    ],
)
def test_a_faulty_slide_is_refused_by_its_number(second, message, tmp_path):
    (path := tmp_path / "talk.md").write_text(f"# One\n\nNotes (1 min): a\n\n---\n\n{second}")
    with pytest.raises(MibciError, match=message):
        slides.deck_page(decks.read_deck(path), FIGURES)


def test_a_slide_can_start_a_slider_at_another_stop():
    slide = decks.Slide("One", '![](a/moving "2")', "", "Notes.", 1)
    page = slides.deck_page(decks.Deck("talk", [slide]), FIGURES)
    assert 'Size: 1." width="8" hidden>' in page and 'Size: 2." width="8">' in page
    assert 'value="1"' in page and FIGURES["a/moving"].sliders[0]["start"] == 0


def test_a_lecture_goes_with_its_chapters_and_a_slide_with_its_figures():
    kept = {deck.name: deck for deck in decks.listed_decks(set(paths.pages()) - {"drift", "csp"})}
    assert set(DECKS) - set(kept) == {"03-csp"}  # the lecture on drift has a second chapter
    assert len(kept["12-closing-the-loop"].slides) == len(DECKS["12-closing-the-loop"].slides) - 1
    assert not any("drift" in slide.drawn_by for deck in kept.values() for slide in deck.slides)
