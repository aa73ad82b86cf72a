"""A chapter's parameters: which were given, and the lists that papermill passes as text."""

import re
from collections.abc import Mapping
from typing import Any

from mibci_helpers.errors import MibciError

#: The parameters cell of every chapter sets these.
ALWAYS_SET = {"dataset", "subject", "seed"}
#: The cell that papermill puts after it starts with this line.
PAPERMILL = "# Parameters\n"


def given_names(scope: Mapping[str, Any]) -> set[str]:
    """Return the names in a notebook's ``globals()`` that were given to it as parameters.

    They are those that the parameters cell set when it last ran, and papermill's cell after it.
    IPython lists the cells that it has run in ``_ih``. A script has no cells, so all names count.
    """
    injected: set[str] = set()
    for cell in reversed(scope.get("_ih", [])):
        assigned = set(re.findall(r"^(\w+) *=", cell, re.MULTILINE)) & set(scope)
        if cell.startswith(PAPERMILL):
            injected |= assigned
        elif assigned >= ALWAYS_SET:
            return assigned | injected
    return set(scope)


def listed(name: str, value: Any) -> Any:
    """Read ``C3,C4`` and ``[C3, C4]`` as a list, and ``left=769,right=770`` as a mapping.

    Every item stays text, so that ``007`` and ``No`` keep their spelling. What is not text is
    returned as it is.
    """
    if not isinstance(value, str):
        return value
    import yaml

    text = value.strip().removeprefix("(").removesuffix(")")
    if not text.startswith(("[", "{")):
        text = f"{{{text.replace('=', ': ')}}}" if "=" in text else f"[{text}]"
    try:
        return yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError:
        raise _unreadable(name, value, "a, b") from None


def number_pair(name: str, value: Any) -> Any:
    """Read ``8,13`` and ``[8, 13]`` as two numbers. What is not text is returned as it is."""
    if not isinstance(value, str):
        return value
    try:
        first, second = (
            int(item) if item.isdigit() else float(item) for item in listed(name, value)
        )
    except (AttributeError, ValueError):
        raise _unreadable(name, value, "1, 2") from None
    return [first, second]


def _unreadable(name: str, text: str, example: str) -> MibciError:
    return MibciError(
        f"Cannot read {name} = {text!r}. Give a list such as [{example}]; with papermill, "
        f'-y "{name}: [{example}]".'
    )
