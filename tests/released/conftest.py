import nbformat
import pytest

from released import archived


@pytest.fixture(scope="session")
def handed_out():
    """Return a released notebook. A copy is `full`, `student`, `site` or `site/student`."""
    files = archived("notebooks.tar.xz")
    return lambda chapter, copy="full": nbformat.reads(files[f"{copy}/{chapter}.ipynb"].decode(), 4)


@pytest.fixture(scope="session")
def saved(tmp_path_factory):
    """A folder of the files that the release saved. Copy what you mean to change."""
    root = tmp_path_factory.mktemp("saved")
    for name, content in archived("saved.tar.xz").items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)
    return root
