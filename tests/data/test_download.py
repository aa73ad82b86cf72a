import errno
import hashlib
import io
import os
import shutil
import ssl
import stat
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from conftest import missing
from layouts import write_2a_gdf, write_2a_mat, write_iiia_gdf, write_iva

from mibci_helpers import DataError, MibciError, load_epochs
from mibci_helpers.cli import main
from mibci_helpers.data import data_files, fetch, subjects_on_disk
from mibci_helpers.data.sets import bci_iv_2a, physionet
from mibci_helpers.data.storage.download import RETRIES, download
from mibci_helpers.data.storage.files import Download

FEW = np.array([1, 2, 2, 1, 1, 2, 1, 2, 2, 1])
ARCHIVE = "data_set_IVa_aa_mat.zip"


def files_in(folder):
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


@pytest.fixture
def iva(server, tmp_path, zip_up):
    """The server, with subject aa at both rates."""
    for rate in (100, 1000):
        write_iva(tmp_path, sfreq=rate, labels=FEW)
        signal = tmp_path / f"{rate}Hz" / "data_set_IVa_aa.mat"
        server.files[f"/{rate}Hz/{ARCHIVE}"] = zip_up(tmp_path / ARCHIVE, signal).read_bytes()
    server.files["/true_labels_aa.mat"] = (tmp_path / "true_labels_aa.mat").read_bytes()
    return server


def test_a_named_data_set_is_downloaded_once_after_its_terms(iva, root, capsys):
    content, shown = iva.files[f"/100Hz/{ARCHIVE}"], []

    def answer(request):
        shown.append(capsys.readouterr().out)
        request.reply(content)

    iva.files[f"/100Hz/{ARCHIVE}"] = answer
    for _ in range(2):
        assert len(load_epochs("bci-iii-iva")) == 10
    assert "Do not redistribute" in shown[0] and "Dornhege" in shown[0]
    assert len(iva.requests) == 2
    assert files_in(root) == [f"bci-iii-iva/100Hz/{ARCHIVE}", "bci-iii-iva/true_labels_aa.mat"]
    (root / "plain").touch()
    modes = {stat.S_IMODE((root / file).stat().st_mode) for file in files_in(root)}
    assert len(modes) == 1  # As readable to colleagues as any other file.


def test_the_1000_hz_files_can_be_added(iva, capsys):
    assert main(["fetch", "bci-iii-iva", "--subjects", "aa"]) == 0
    assert load_epochs("bci-iii-iva").info["sfreq"] == 100
    for _ in range(2):
        assert main(["fetch", "bci-iii-iva", "--subjects", "aa", "--rate", "1000"]) == 0
    assert load_epochs("bci-iii-iva").info["sfreq"] == 1000
    assert len(iva.requests) == 3
    assert "Ready: BCI Competition III IVa, subject aa." in capsys.readouterr().out


def test_2a_is_fetched_beside_label_files_and_from_mirrors(server, root, tmp_path, monkeypatch):
    write_2a_gdf(root, "A01T", n_runs=1)
    (root / "A01T.gdf").unlink()
    for name, folder in [("A01T", "/mirror"), ("A01E", "/nemar")]:
        write_2a_mat(tmp_path, name, n_runs=1)
        content = server.files[f"{folder}/{name}.mat"] = (tmp_path / f"{name}.mat").read_bytes()
        monkeypatch.setitem(bci_iv_2a.CHECKSUMS, f"{name}.mat", hashlib.sha256(content).hexdigest())
    assert len(load_epochs("bci-iv-2a", 1)) == 96
    assert server.requests[:2] == ["/A01T.mat", "/mirror/A01T.mat"]
    assert server.requests[2:] == ["/A01E.mat", "/mirror/A01E.mat", "/nemar/A01E.mat"]


def test_gdf_placed_by_hand_needs_only_its_labels(server, root, tmp_path, zip_up):
    for name in ("A01T", "A01E"):
        write_2a_gdf(root, name, n_runs=1)
    archive = zip_up(tmp_path / "labels.zip", *root.rglob("*.mat"))
    server.files["/true_labels.zip"] = archive.read_bytes()
    fetch("bci-iv-2a", 1)
    assert (server.requests, subjects_on_disk("bci-iv-2a")) == (["/true_labels.zip"], ["1"])


def test_a_gdf_file_that_ends_early_is_fetched_again(server, root, tmp_path):
    write_iiia_gdf(tmp_path, n_runs=1)
    content = (tmp_path / "k3b.gdf").read_bytes()
    server.files["/k3b.gdf"] = [lambda request: request.reply(content[:-50]), content]
    server.files["/true_label_k3.txt"] = (tmp_path / "true_label_k3.txt").read_bytes()
    fetch("bci-iii-iiia", ["k3b"])
    assert data_files("bci-iii-iiia")[0].read_bytes() == content
    assert len(files_in(root)) == 2


def test_physionet_fetches_only_the_runs_it_needs(real_file, server, tmp_path, monkeypatch):
    for run in (6, 10, 14):
        name = f"S007R{run:02d}.edf"
        server.files[f"/S007/{name}"] = real_file(name).read_bytes()
    monkeypatch.setenv("MIBCI_DATA", str(tmp_path / "not yet made"))
    assert len(load_epochs("physionet", classes=["hands", "feet"])) == 45
    assert server.requests == list(server.files)


@pytest.mark.parametrize(
    "answer, cause, tries",
    [
        (404, "the server answered 404", 1),
        (503, "the server answered 503", 1 + RETRIES),
        (b"<!DOCTYPE html><form>I agree</form>", "the server sent a web page", 1),
        (b"", "the server sent nothing", 1 + RETRIES),
        (lambda request: request.reply(b"PK\3\4", 1000), "the download was cut short", 1 + RETRIES),
        (lambda request: request.reply(b"PK\3\4"), "what came is damaged", 1 + RETRIES),
        (lambda request: request.reply(b"", 10**10), "it would take 10 GB, over the limit", 1),
        (lambda request: None, "the connection to 127.0.0.1 failed", 1 + RETRIES),
    ],
    ids=["404", "503", "web page", "empty", "cut short", "no length", "too large", "hung up"],
)
def test_a_failed_download_gives_one_message_and_leaves_nothing(
    server, root, capsys, answer, cause, tries
):
    server.files[f"/100Hz/{ARCHIVE}"] = answer
    assert main(["fetch", "bci-iii-iva"]) == 2
    message = capsys.readouterr().err.split("mibci fetch: ")[1]
    assert message.startswith(f"Could not download {ARCHIVE} from {server.url}/100Hz/{ARCHIVE}")
    assert cause in message and "save it in the data folder" in message
    assert (len(server.requests), files_in(root)) == (tries, [])


def test_physionets_bucket_is_tried_before_its_web_site_is_tried_again(server, root, monkeypatch):
    digest = hashlib.sha256(b"EEG").hexdigest()
    monkeypatch.setattr(physionet, "checksums", lambda: defaultdict(lambda: digest))
    for run in physionet.RUNS:
        path = f"/S001/S001R{run:02d}.edf"
        server.files |= {path: 503, f"/mirror{path}": b"EEG"}
    fetch("physionet", 1)
    assert server.requests == list(server.files)
    assert [file.read_bytes() for file in data_files("physionet", 1)] == [b"EEG"] * 6


def test_when_every_address_fails_each_is_named_with_its_own_cause(server, root):
    server.files |= {"/a": 404, "/b": b"other bytes", "/c": 503}
    a, b, c = (server.url + path for path in server.files)
    with pytest.raises(DataError) as raised:
        download(Download(a, "file", "0" * 64, (b, c)))
    assert str(raised.value).startswith(
        f"Could not download file from {a}: the server answered 404 Not Found; "
        f"nor from {b}: what came does not have the published checksum; "
        f"nor from {c}: the server answered 503 Service Unavailable. Nothing was kept."
    )
    assert (server.requests, files_in(root)) == (["/a", *["/b", "/c"] * (1 + RETRIES)], [])


def test_a_full_disk_is_not_blamed_on_the_server(server, root, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    server.files["/a"] = b"content"
    with pytest.raises(DataError, match=r"Could not save a .*\(No space left.*Make room"):
        download(Download(f"{server.url}/a", "a", mirrors=(f"{server.url}/b",)))
    assert (server.requests, files_in(root)) == (["/a"], [])


def test_a_download_waits_for_a_virus_scanner_to_let_go(server, root, monkeypatch):
    replace, refusals = Path.replace, [PermissionError(13, "in use")] * 2

    def replace_as_windows(partial, target):
        if refusals:
            raise refusals.pop()
        replace(partial, target)

    monkeypatch.setattr(Path, "replace", replace_as_windows)
    server.files["/a"] = b"content"
    assert download(Download(f"{server.url}/a", "a")).read_bytes() == b"content"
    assert (server.requests, files_in(root), refusals) == (["/a"], ["a"], [])


def test_the_terms_can_be_printed_to_a_windows_pipe(server, monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", pipe)
    with pytest.raises(DataError, match="404"):
        fetch("bci-iv-2a-covariances", 1)
    assert b"Tang, Fan and Ti?o" in pipe.buffer.getvalue()


def test_a_passing_failure_is_retried(iva):
    iva.files["/true_labels_aa.mat"] = [503, b"MATLAB 5.0", iva.files["/true_labels_aa.mat"]]
    fetch("bci-iii-iva", "aa")
    assert subjects_on_disk("bci-iii-iva") == ["aa"]


def test_a_wrong_checksum(server, root):
    server.files["/S001/S001R04.edf"] = b"0       not PhysioNet's"
    with pytest.raises(DataError, match="S001R04.edf.*does not have the published checksum"):
        fetch("physionet", [1])
    assert files_in(root) == []


def test_an_endless_download_stops_at_the_limit(server, root, monkeypatch):
    monkeypatch.setenv("MIBCI_MAX_GB", "0.00001")
    server.files["/a"] = lambda request: request.reply(bytes(20_000))
    with pytest.raises(DataError, match="over the limit"):
        download(Download(f"{server.url}/a", "a"))
    assert files_in(root) == []


def test_a_redirect_is_followed_quietly_and_leaves_only_the_file(server, root, capfd):
    def redirect(request):
        request.send_response(302)
        request.send_header("Location", "/b")
        request.end_headers()

    server.files |= {"/a": redirect, "/b": b"content"}
    assert download(Download(f"{server.url}/a", "a")).read_bytes() == b"content"
    assert list(root.iterdir()) == [root / "a"]
    assert str(root) not in capfd.readouterr().err


def test_an_interrupted_download_leaves_nothing(iva, root, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    assert main(["fetch", "bci-iii-iva"]) == 130
    assert files_in(root) == []


def test_an_archive_without_the_file_is_reported_and_never_overwritten(iva, tmp_path, zip_up):
    (tmp_path / "readme.txt").write_text("Moved.")
    content = zip_up(tmp_path / ARCHIVE, tmp_path / "readme.txt").read_bytes()
    iva.files[f"/100Hz/{ARCHIVE}"] = content
    with pytest.raises(DataError, match="lacks data_set_IVa_aa.mat. The download did not hold it"):
        fetch("bci-iii-iva", "aa")
    with pytest.raises(DataError, match=f"{ARCHIVE} is in the data folder.*Move or delete it"):
        fetch("bci-iii-iva", "aa")


def test_an_unknown_certificate_is_refused(server, root, tmp_path):
    openssl = shutil.which("openssl") or missing("needs openssl")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    command = [openssl, *request.split(), "-keyout", key, "-out", certificate]
    subprocess.run(command, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    server.socket = context.wrap_socket(server.socket, server_side=True)
    server.files["/a"] = b"content"
    with pytest.raises(DataError, match="TLS certificate of 127.0.0.1 could not be verified"):
        download(Download(server.url.replace("http", "https") + "/a", "a"))
    assert (server.requests, files_in(root)) == ([], [])


def test_offline_and_auto_never_download(server, root, monkeypatch):
    assert len(load_epochs("auto", channels=["C3"])) == 160  # Simulated.
    for run in range(4, 15, 2):
        (root / f"S007R{run:02d}.edf").touch()
    with pytest.raises(DataError, match="auto never downloads.*mibci fetch physionet --subjects 8"):
        load_epochs("auto", 8)
    with pytest.raises(MibciError, match="auto never downloads"):
        fetch("auto")
    monkeypatch.setenv("MIBCI_OFFLINE", "1")
    with pytest.raises(DataError, match=f"MIBCI_OFFLINE .* save {server.url}/S008/S008R04.edf"):
        load_epochs("physionet", 8)
    assert server.requests == []


def test_a_read_only_data_folder_is_read_but_not_added_to(iva, root, monkeypatch):
    fetch("bci-iii-iva", "aa")
    before = files_in(root), len(iva.requests)

    def refuse(path):  # Permissions alone would not stop a superuser.
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, "touch", refuse)
    assert len(load_epochs("bci-iii-iva", "aa")) == 10
    with pytest.raises(DataError, match=r"cannot be written to \(Permission denied\).*MIBCI_DATA"):
        load_epochs("bci-iii-iva", "al")
    assert (files_in(root), len(iva.requests)) == before


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("finger", "cannot be fetched: save the supplementary material"),
        ("physionet --rate 1000", "one rate only"),
        ("bci-iv-2a --subjects 10", "Choose from: 1-9"),
        ("bci-iv-2b", "Choose from: auto, simulated"),
    ],
)
def test_what_cannot_be_fetched(server, capsys, arguments, message):
    assert main(["fetch", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert server.requests == []
