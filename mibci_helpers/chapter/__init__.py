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
from mibci_helpers.chapter.sharing import borrow, replicate
from mibci_helpers.chapter.study import Study

__all__ = [
    "Study",
    "borrow",
    "check",
    "explore",
    "replicate",
    "say",
    "show",
    "show_claims",
    "show_table",
    "show_verdicts",
]
