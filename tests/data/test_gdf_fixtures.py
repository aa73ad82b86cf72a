"""The GDF files that the other tests read are checked here by a second reader, BioSig."""

import json
import shutil
import subprocess

import mne
import numpy as np
import pytest
from conftest import missing
from layouts import write_2a_gdf, write_iiia_gdf


def biosig(*arguments):
    program = shutil.which("save2gdf") or missing("needs save2gdf, from biosig-tools")
    return subprocess.run([program, *arguments], capture_output=True, check=True).stdout


@pytest.mark.parametrize(
    "writer, name, n_channels",
    [(write_2a_gdf, "A04T", 25), (write_iiia_gdf, "k3b", 60)],
    ids=["GDF 1.99", "GDF 1.25"],
)
def test_biosig_and_mne_read_the_same(tmp_path, writer, name, n_channels):
    writer(tmp_path, name, n_runs=1)
    path = tmp_path / f"{name}.gdf"
    raw = mne.io.read_raw_gdf(path, verbose="error")
    header = json.loads(biosig("-JSON", path), strict=False)
    assert header["NumberOfChannels"] == n_channels
    assert (header["Samplingrate"], header["NumberOfSamples"]) == (250, raw.n_times)
    assert {channel["PhysicalUnit"] for channel in header["CHANNEL"]} == {"uV"}
    theirs = sorted((round(250 * event["POS"]), int(event["TYP"], 16)) for event in header["EVENT"])
    ours = sorted(
        (round(250 * note["onset"]), int(note["description"])) for note in raw.annotations
    )
    assert theirs == ours

    biosig("-f=ASCII", path, tmp_path / "text")
    samples = np.loadtxt(tmp_path / "text.a06")
    expected = raw.get_data([5], units="uV")[0]
    np.testing.assert_allclose(np.nan_to_num(samples, nan=-100), expected, atol=1e-3)
