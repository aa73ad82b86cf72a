"""What every chapter needs around its experiment: data, a results table, figures and checks."""

from mibci_helpers.chapter.display import (
    check,
    explore,
    say,
    show,
    show_claims,
    show_table,
    show_verdicts,
)
from mibci_helpers.chapter.exercises import answered, expect, verify
from mibci_helpers.chapter.lesson import Lesson
from mibci_helpers.chapter.sharing import borrow, hand_off, replicate
from mibci_helpers.chapter.study import Study

__all__ = [
    "Lesson",
    "Study",
    "answered",
    "borrow",
    "check",
    "expect",
    "explore",
    "hand_off",
    "replicate",
    "say",
    "show",
    "show_claims",
    "show_table",
    "show_verdicts",
    "verify",
]
