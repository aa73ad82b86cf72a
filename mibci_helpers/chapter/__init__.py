"""What every chapter needs around its experiment: data, a results table, figures and checks."""

from mibci_helpers.chapter.book_modules import book_module
from mibci_helpers.chapter.display import (
    check,
    explore,
    quiz,
    say,
    show,
    show_claims,
    show_stored,
    show_table,
    show_verdicts,
)
from mibci_helpers.chapter.exercises import answered, expect, verify
from mibci_helpers.chapter.lesson import Lesson
from mibci_helpers.chapter.sharing import borrow, hand_off, replicate
from mibci_helpers.chapter.sliders import Slider
from mibci_helpers.chapter.study import Study

__all__ = [
    "Lesson",
    "Slider",
    "Study",
    "answered",
    "book_module",
    "borrow",
    "check",
    "expect",
    "explore",
    "hand_off",
    "quiz",
    "replicate",
    "say",
    "show",
    "show_claims",
    "show_stored",
    "show_table",
    "show_verdicts",
    "verify",
]
