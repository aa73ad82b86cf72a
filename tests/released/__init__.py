"""Tests of what commit cb6ca85 released, against files that its own code made."""

from pathlib import Path

COMMIT = "cb6ca85"
#: Written by ``python tests/released/make_fixtures.py``, and never by hand.
FIXTURES = Path(__file__).with_name("fixtures")
