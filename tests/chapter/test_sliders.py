"""One call to `explore`, in Jupyter, for the website, and under `mibci run`."""

import io
import re
from base64 import b64decode

import matplotlib.pyplot as plt
import pytest
from nbformat.v4 import new_output
from PIL import Image

from mibci_book.pictures import page_figure, with_pictures
from mibci_helpers.chapter import Slider, display, explore
from mibci_helpers.errors import MibciError

RED = Slider("Red <i>", [0, 100, 200], "%", question="Darker?", answer="Lighter.")
BLUE = Slider("Blue", [50, 250])


def draw_one_colour(red=100, blue=250):
    figure = plt.figure(figsize=(0.5, 0.5), layout="none")
    figure.add_axes((0, 0, 1, 1), facecolor=(red / 255, 0, blue / 255), xticks=[], yticks=[])
    return figure


@pytest.fixture
def explored(monkeypatch):
    def run(static, **sliders):
        outputs, places = [], {}

        def keep(data, metadata=None, raw=False, display_id=None, update=False):
            output = new_output("display_data", data, metadata=metadata or {}) if raw else data
            if update:
                outputs[places[display_id]] = output
            else:
                places[display_id] = len(outputs)
                outputs.append(output)

        monkeypatch.setattr(display, "display", keep)
        monkeypatch.setenv("MIBCI_STATIC", static)
        explore(draw_one_colour, "**One colour.** Data: made up.", "A square.", **sliders)
        return with_pictures(outputs)[0] if static else outputs

    return run


def test_each_frame_on_the_site_is_the_setting_that_its_alt_text_names(explored):
    picture = explored("frames", red=RED, blue=BLUE)
    html = page_figure(picture, "")
    images = re.findall(r'src="(\S+)" alt="[^"]*: (\d+)%\. Blue: (\d+)\." \S+?( hidden)?>', html)
    assert len(images) == 6 and picture.name == "one-colour"
    for path, red, blue, _ in images:
        colour = Image.open(io.BytesIO(picture.files[path])).convert("RGB").getpixel((40, 40))
        assert colour == pytest.approx((int(red), 0, int(blue)), abs=6)
    assert [image[1:3] for image in images if not image[3]] == [("100", "250")]
    assert "Red &lt;i&gt;" in html and "<i>" not in html


def test_in_jupyter_only_the_sliders_are_a_widget_and_they_redraw_a_plain_picture(explored):
    outputs = explored("", red=RED, blue=BLUE)
    question, controls, _, _, answer = outputs
    assert "Darker?" in question.data["text/html"] and "Lighter." in answer.data["text/html"]
    red, blue = controls.children
    assert (red.description, red.label, blue.label) == ("Red <i>", "100%", "250")
    red.index = 2
    picture = Image.open(io.BytesIO(b64decode(outputs[2].data["image/png"])))
    assert picture.getpixel((40, 40)) == (200, 0, 250)
    assert outputs[3].data["text/plain"].endswith("(Red <i>: 200%; Blue: 250)")
    assert "Red &lt;i&gt;" in outputs[3].data["text/html"]


@pytest.mark.parametrize(("static", "values"), [("1", range(3)), ("frames", range(41))])
def test_a_run_or_too_many_settings_get_one_still(static, values, explored):
    picture = explored(static, red=values)
    assert len(picture.frames) == 1 and "Run the notebook" in picture.caption


def test_a_slider_needs_values():
    with pytest.raises(MibciError, match="no values"):
        Slider("Nothing", [])
