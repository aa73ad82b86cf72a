"""The lecturer's generated pages: the lectures, the labs' run times, and the quizzes' keys."""

from collections.abc import Mapping, Sequence

from mibci_book.decks import Deck, deck_paths
from mibci_helpers.chapter.markup import inline, wrapped
from mibci_helpers.chapter.quizzes import Question, quiz_path, read_quiz
from mibci_helpers.notebooks.source import chapter_title


def lectures(decks: Sequence[Deck], root: str) -> str:
    """Return a Markdown table of the decks, for a page from which ``root`` leads to the root."""
    weeks = {path.stem: week for week, path in enumerate(deck_paths(), 1)}
    rows = ["| Week | Lecture | Slides | Minutes | |", "|--:|---|--:|--:|---|"]
    for deck in decks:
        link = f"[{deck.title}](/{deck.docname}.md)"
        to_print = f'<a href="{root}{deck.address}?print-pdf">Print</a>'
        cells = [weeks[deck.name], link, len(deck.slides), f"{deck.minutes:.0f}", to_print]
        rows.append(f"| {' | '.join(map(str, cells))} |")
    return "\n".join(rows)


def lab_times(links: Mapping[str, str], seconds: Mapping[str, float], budget: str) -> str:
    """Return a Markdown table of how long each chapter, given by name and link, took to run."""
    rows = [
        f"| [{chapter_title(name)}]({link}) | {seconds[name]:.0f} s |"
        for name, link in links.items()
        if name != "template"
    ]
    note = (
        "Measured when this site was built: the whole notebook with its solutions, on one thread "
        "and on the data that its page names."
    )
    if budget:
        note += f" Each lesson also ran its replication, at budget `{budget}`."
    return "\n".join([note, "", "| Notebook | Run time |", "|---|--:|", *rows])


def quiz_keys(chapters: Mapping[str, str]) -> str:
    """Return a Markdown section for each chapter, given by name and link, that has a quiz."""
    sections = []
    for name, link in chapters.items():
        if name == "template" or not quiz_path(name).exists():
            continue
        questions = read_quiz(name)
        key = ", ".join(f"{k} {question.right.letter}" for k, question in enumerate(questions, 1))
        sections += [
            f"## {chapter_title(name)}",
            f"**Key: {key}.** [The quiz]({link}#test-yourself) ends the chapter.",
            explained(questions),
        ]
    return "\n\n".join(sections)


def explained(questions: Sequence[Question]) -> str:
    """Return a quiz in HTML, with the reason why each option is right or wrong."""
    return wrapped(f'<ol class="quiz-key">{"".join(map(_explained, questions))}</ol>')


def _explained(question: Question) -> str:
    options = []
    for option in question.options:
        says = f"{'✓' if option.is_right else '✗'} {option.letter}. {inline(option.says)}"
        says = f"<strong>{says}</strong>" if option.is_right else says
        options.append(f"<dt>{says}</dt><dd>{inline(option.why)}</dd>")
    return f"<li><p>{inline(question.asks)}</p><dl>{''.join(options)}</dl></li>".replace("\n", " ")
