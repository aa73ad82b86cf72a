import gzip
import hashlib
import json

import numpy as np
import pytest
from sklearn.datasets import _openml

from mibci_helpers import DataError, MibciError, load_table
from mibci_helpers.data import data_files, subjects_on_disk

X = np.random.default_rng(0).integers(-999, 999, (345, 6)) / 8
Y = np.random.default_rng(0).permutation(np.repeat([0, 1], [145, 200]))
ROWS = "".join(", ".join([*map(str, x), str(y + 1)]) + "\n" for x, y in zip(X, Y, strict=True))
KEEL = "@relation bupa\n@attribute Mcv real [65.0, 103.0]\n@inputs Mcv, Alkphos\n@data\n"


@pytest.mark.parametrize(
    "name, shape, counts",
    [
        ("liver", (345, 6), [145, 200]),
        ("diabetes", (768, 8), [500, 268]),
        ("twonorm", (7400, 20), [3703, 3697]),
        ("hayes-roth", (160, 4), [65, 64, 31]),
        ("segment", (2310, 19), [330] * 7),
        ("letter", (20000, 16), [789, 766, 736]),
        ("waveform", (5000, 21), [1657, 1647, 1696]),
        ("coil-20", (1440, 1024), [72] * 20),
    ],
)
def test_the_real_tables(real_data, name, shape, counts):
    X, y = load_table(name)
    assert X.shape == shape
    assert np.bincount(y)[: len(counts)].tolist() == counts


def test_scikit_learns_own_need_no_file():
    shapes = [load_table(name)[0].shape for name in ("Iris", "wine", "wdbc")]
    assert shapes == [(150, 4), (178, 13), (569, 30)]
    with pytest.raises(MibciError, match="Unknown table 'pima'. Choose from: liver, diabetes"):
        load_table("pima")


@pytest.mark.parametrize(
    "content",
    [
        ROWS.encode(),
        (KEEL + ROWS).encode(),
        (KEEL + ROWS).replace("\n", "\r\n").encode("utf-8-sig"),
        ROWS.replace("\n", "\r").encode("utf-16"),
        ("Liver\n\na,b,c,d,e,f,selector\n" + ROWS + ",,,,,,\n").encode(),
        ROWS.replace(", ", ";").replace(".", ",").encode(),
        ROWS.replace(", ", "\t").replace("\n", "\t\n").encode(),
        ROWS.replace(", ", "   ").encode(),
    ],
    ids=range(8),
)
def test_a_table_as_people_save_it(root, content):
    (root / "bupa.dat").write_bytes(content)
    np.testing.assert_equal(load_table("liver"), (X, Y))


def test_keels_zip(root, zip_up):
    (root / "bupa.dat").write_text(KEEL + ROWS)
    archive = zip_up(root / "bupa.zip", root / "bupa.dat")
    np.testing.assert_equal(load_table("liver"), (X, Y))
    assert data_files("liver") == [archive]


@pytest.mark.parametrize(
    "content, cause",
    [
        (ROWS.split("\n", 5)[5], "it has 340 rows of 6 features, not 345 rows of 6"),
        (
            ROWS.replace(", 1\n", ", 2\n", 1),
            "2 classes of 201, 144 rows, not 2 classes of 200, 145",
        ),
        (ROWS + "1, 2, ?, 4, 5, 6, 1\n", r"line 346 has '\?' for a number"),
        (ROWS + "1, 2", "line 346 has 2 cells, and most have 7"),
        (ROWS + "1, 2, 3, 4, 5, 6,", "line 346 has no label"),
        (KEEL, "no row of numbers"),
        ("<html>", "a web page"),
    ],
    ids=range(7),
)
def test_a_wrong_table(root, content, cause):
    (root / "bupa.dat").write_text(content)
    with pytest.raises(DataError, match=rf"^bupa.dat .*{cause}.*Delete it"):
        load_table("liver")


def test_a_gzipped_table_past_the_size_limit(root, monkeypatch):
    (root / "waveform_21.tsv.gz").write_bytes(gzip.compress(bytes(2_000_000)))
    monkeypatch.setenv("MIBCI_MAX_GB", "0.001")
    with pytest.raises(DataError, match="waveform_21.tsv.gz would take .* over the limit"):
        load_table("waveform")


@pytest.fixture
def openml(server, monkeypatch):
    """Serve Liver through OpenML's API, with ``drinks`` and not the papers' label as its target."""
    for name in ("INFO", "FEATURES", "QUALITIES"):
        monkeypatch.setattr(_openml, f"_DATA_{name}", f"{server.url}/{name}/{{}}")
    if hasattr(_openml, "_OPENML_PREFIX"):
        pytest.skip("this version of scikit-learn builds OpenML's addresses in another way")

    def serve(rows):
        names = ["mcv", "alkphos", "sgpt", "sgot", "gammagt", "drinks", "selector"]
        kinds = ["numeric"] * 6 + ["{1,2}"]
        header = "".join(f"@attribute {n} {kind}\n" for n, kind in zip(names, kinds, strict=True))
        arff = f"@relation liver\n{header}@data\n{rows.replace(' ', '')}".encode()
        features = [
            {"index": str(at), "name": name, "number_of_missing_values": "0"}
            | {"data_type": "nominal" if at == 6 else "numeric", "is_row_identifier": "false"}
            | {"is_target": str(at == 5).lower(), "is_ignore": str(at == 6).lower()}
            for at, name in enumerate(names)
        ]
        about = {"name": "liver-disorders", "status": "active", "format": "ARFF", "description": ""}
        about |= {"url": f"{server.url}/arff", "md5_checksum": hashlib.md5(arff).hexdigest()}
        server.files["/arff"] = arff
        server.files["/QUALITIES/8"] = b"{}"
        server.files["/INFO/8"] = json.dumps({"data_set_description": about}).encode()
        server.files["/FEATURES/8"] = json.dumps({"data_features": {"feature": features}}).encode()

    return serve


def test_openml_is_asked_once_and_only_by_name(openml, server, root, capsys, monkeypatch):
    openml(ROWS)
    assert (subjects_on_disk("liver"), server.requests) == ([], [])
    np.testing.assert_equal(load_table("liver"), (X, Y))
    assert "Cite: UCI" in capsys.readouterr().out
    monkeypatch.setenv("MIBCI_OFFLINE", "1")
    np.testing.assert_equal(load_table("liver"), (X, Y))
    assert data_files("liver") == [root / "tables" / "liver-openml.csv"]
    with pytest.raises(DataError, match="pima.dat is not in the data folder. MIBCI_OFFLINE"):
        load_table("diabetes")


def test_a_wrong_or_missing_openml_table_is_not_kept(openml, root):
    with pytest.raises(DataError, match="Could not download OpenML's data set 8 .*404.*bupa.dat"):
        load_table("liver")
    openml(ROWS.split("\n", 1)[1])
    with pytest.raises(DataError, match="data set 8 is not the Liver table: it has 344 rows"):
        load_table("liver")
    assert not list(root.iterdir())
