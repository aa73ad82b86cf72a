"""The quiz that ends a lesson, from ``book/quizzes``.

It is radio buttons and a style sheet, with no script, so the same output works on the website, in
JupyterLab and in an exported notebook.
"""

import hashlib
import tomllib
import uuid
from dataclasses import dataclass
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from mibci_helpers import paths
from mibci_helpers.chapter.markup import inline
from mibci_helpers.errors import DataError

STYLE = """<style>
.quiz fieldset { border: 1px solid #8888; border-radius: 6px; margin: 0 0 1em; min-width: 0;
  padding: 0.4em 0.9em 0.6em; }
.quiz legend { float: left; width: 100%; font-size: 1em; font-weight: 600; margin: 0.3em 0; }
.quiz .option { clear: both; }
.quiz label { display: flex; gap: 0.6em; align-items: baseline; margin: 0; padding: 0.3em 0;
  cursor: pointer; }
.quiz input { flex: none; }
.quiz .option p.why { display: none; margin: 0.1em 0 0.5em 1.5em; padding: 0.4em 0.7em;
  border-left: 4px dashed #D55E00; background: #D55E001A; }
.quiz .option p.why.right { border-left: 4px solid #009E73; background: #009E731A; }
.quiz .option:has(input:checked) p.why { display: block; }
</style>"""


@dataclass(frozen=True)
class Option:
    """One answer to choose, and why it is right or wrong."""

    letter: str
    says: str
    why: str
    is_right: bool


@dataclass(frozen=True)
class Question:
    """A question, with its options in the order that every reader sees."""

    asks: str
    options: tuple[Option, ...]

    @property
    def right(self) -> Option:
        """The one right option."""
        return next(option for option in self.options if option.is_right)


def quiz_path(chapter: str) -> Path:
    """Return the source of a chapter's quiz, which need not exist."""
    return paths.BOOK / "quizzes" / f"{chapter}.toml"


def read_quiz(chapter: str, text: str | None = None) -> list[Question]:
    """Return a chapter's questions, from its file or from a copy of that file's text."""
    try:
        entries = tomllib.loads(text or quiz_path(chapter).read_text(encoding="utf-8"))["question"]
        return [_question(**entry) for entry in entries]
    except (OSError, KeyError, TypeError, ValueError) as error:
        raise DataError(
            f"book/quizzes/{chapter}.toml cannot be read ({type(error).__name__}: {error}). Each "
            "[[question]] needs `asks`, one `right` option and some `wrong` ones, and each option "
            "needs `says` and `why`."
        ) from error


def _question(asks: str, right: dict[str, Any], wrong: list[dict[str, Any]]) -> Question:
    """Order the options by a hash of their words, so that a place gives nothing away."""
    if not wrong:
        raise ValueError(f"{asks!r} has no wrong option")
    entries = sorted(
        [right, *wrong], key=lambda entry: hashlib.sha256(f"{entry['says']}".encode()).digest()
    )
    options = [
        Option(letter, is_right=entry is right, **entry)
        for letter, entry in zip(ascii_uppercase, entries, strict=False)
    ]
    return Question(asks, tuple(options))


def quiz_html(questions: list[Question]) -> str:
    """Return the questions. Choosing an option shows whether it is right, and why."""
    quiz_id = uuid.uuid4().hex[:8]  # JupyterLab shows several notebooks in one document
    blocks = []
    for number, question in enumerate(questions, 1):
        options = "".join(_option_html(o, f"quiz-{quiz_id}-{number}") for o in question.options)
        legend = f"<legend>{number}. {inline(question.asks)}</legend>"
        blocks.append(f'<fieldset aria-live="polite">{legend}{options}</fieldset>')
    return f'{STYLE}<div class="quiz">{"".join(blocks)}</div>'


def _option_html(option: Option, group: str) -> str:
    kind, mark = ("right", "✓ Right.") if option.is_right else ("wrong", "✗ Not quite.")
    # Without the last attribute, JupyterLab takes the arrow keys to move between cells.
    button = f'<input type="radio" name="{group}" data-lm-suppress-shortcuts>'
    return (
        f'<div class="option"><label>{button}'
        f"<span><b>{option.letter}.</b> {inline(option.says)}</span></label>"
        f'<p class="why {kind}"><strong>{mark}</strong> {inline(option.why)}</p></div>'
    )


def quiz_text(questions: list[Question]) -> str:
    """Return the questions and their options as plain text, without the answers."""
    lines = []
    for number, question in enumerate(questions, 1):
        lines.append(f"{number}. {question.asks}")
        lines += [f"   {option.letter}. {option.says}" for option in question.options]
    return "\n".join(lines)
