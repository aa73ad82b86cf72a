import matplotlib.pyplot as plt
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


def test_a_slider_redraws_its_figure_without_an_output_widget(monkeypatch):
    boxes, calls = [], []
    monkeypatch.setattr(display, "display", boxes.append)
    monkeypatch.delenv("MIBCI_STATIC", raising=False)

    def draw(slope=2):
        calls.append(slope)
        return plt.plot([0, slope])[0].figure

    display.explore(draw, "<b>", 'A "line"', slope=[1, 2, 3])
    slider, picture = boxes[0].children
    before, slider.value = picture.value, 3
    assert calls == [2, 3] and picture.value != before
    assert 'alt="A &quot;line&quot;"' in before and "&lt;b&gt;" in before


@pytest.mark.parametrize(
    ("test", "word"),
    [(lambda: True, "Correct"), (lambda: ..., "Not yet"), (lambda: 1 / 0, "ZeroDivision")],
)
def test_a_check_reports_and_never_raises(test, word, shown):
    display.check(test, "Try again.")
    assert word in shown[0]
