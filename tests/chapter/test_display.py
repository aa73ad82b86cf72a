import pandas as pd
import pytest

from mibci_helpers.chapter import display


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    monkeypatch.setattr(display, "display", lambda data, **_: outputs.append(data["text/html"]))
    return outputs


def test_a_users_text_stays_text(shown):
    name = "<script>x</script> [a](b)"
    display.say(f"**Data:** {name}")
    display.show_table(pd.DataFrame({name: [name]}), name)
    for html in shown:
        assert "&lt;script&gt;" in html and "<script" not in html and "<a " not in html


@pytest.mark.parametrize(
    ("test", "word"),
    [(lambda: True, "Correct"), (lambda: ..., "Not yet"), (lambda: 1 / 0, "ZeroDivision")],
)
def test_a_check_reports_and_never_raises(test, word, shown):
    display.check(test, "Try again.")
    assert word in shown[0]
