import pandas as pd
import pytest

from mibci_helpers.chapter import display, expect, verify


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


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([1, 2], "Correct"),
        (..., "Replace the ..."),
        (None, "forget to return"),
        (1, "Expected the shape (2,), but got one number. Look again."),
        ([1, 3], "Look again. Expected [1.0, 2.0], but got [1.0, 3.0]."),
        ([1, float("nan")], "Look again."),
        ("<b>", "raised ValueError"),
    ],
)
def test_verify_says_what_is_off_and_never_raises(answer, words, shown):
    verify(lambda: expect(answer, [1, 2], "Look again."))
    assert words in shown[0] and "<b>" not in shown[0]
