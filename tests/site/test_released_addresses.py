"""Links to the released site still lead somewhere."""

import pytest
from released import released_addresses

pytestmark = [pytest.mark.xdist_group("build"), pytest.mark.slow]


def test_every_released_page_and_download_is_at_its_address(site):
    html = site / "html"
    built = {path.relative_to(html).as_posix() for path in html.rglob("*") if path.is_file()}
    assert set(released_addresses()) - built == set()
