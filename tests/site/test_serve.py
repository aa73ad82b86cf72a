"""`mibci serve` gives the site to this computer, and nothing else to anyone."""

import http.client
import re
import subprocess
import sys

from mibci_helpers.cli import main
from mibci_helpers.site.serve import server_for


def test_it_serves_the_site_on_loopback_and_nothing_beside_it(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "index.html").write_text("The book")
    (tmp_path / "marks.csv").write_text("Not the book")
    command = [
        sys.executable,
        "-m",
        "mibci_helpers",
        "serve",
        "site",
        "--port",
        "0",
        "--no-browser",
    ]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = re.search(r"http://127\.0\.0\.1:(\d+)/", server.stdout.readline())[1]
            for path, status in [("/", 200), ("/../marks.csv", 404)]:
                connection = http.client.HTTPConnection("127.0.0.1", int(port))
                connection.request("GET", path)
                answer = connection.getresponse()
                assert (answer.status, answer.read() == b"The book") == (status, status == 200)
        finally:
            server.terminate()


def test_a_missing_site_and_a_busy_port_are_explained(tmp_path, capsys):
    assert main(["serve", str(tmp_path)]) == 2
    assert "mibci build" in capsys.readouterr().err
    (tmp_path / "index.html").touch()
    with server_for(tmp_path, 0) as busy:
        assert busy.server_address[0] == "127.0.0.1"
        for port in (busy.server_port, 70000):
            assert main(["serve", str(tmp_path), "--port", str(port), "--no-browser"]) == 2
            assert "--port 0" in capsys.readouterr().err
