import hashlib
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pandas as pd
import pytest

from builders import ecg, write, write_wfdb
from vfbench.data import download

COMMAND = ("segments", "vfdb", "--data-dir", "data", "--out", "s.csv")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name, wanted = self.path.removeprefix("/vfdb/1.0.0/"), self.headers.get("Range")
        self.server.asked.append((name, wanted))
        fault = self.server.faults[name].pop(0) if self.server.faults.get(name) else None
        if fault == "stall":
            self.server.released.wait(5)
            return
        body = self.server.files[name][int(wanted[6:-1]) if wanted else 0 :]
        self.send_response(503 if fault == "busy" else 206 if wanted else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write({"cut": body[: len(body) // 2], "corrupt": body[::-1]}.get(fault, body))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    for name in ("418", "419"):
        write_wfdb(f"served/{name}", ecg(int(name), [("N", 16), ("VF", 144)]))
    write("served/RECORDS", "418\n419\n")
    served = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    served.files = {path.name: path.read_bytes() for path in Path("served").iterdir()}
    sums = [f"{hashlib.sha256(body).hexdigest()} {name}" for name, body in served.files.items()]
    served.files["SHA256SUMS.txt"] = "\n".join([*sums, f"{'0' * 64} 418.hea-"]).encode()
    served.asked, served.faults, served.released = [], {}, threading.Event()
    monkeypatch.setenv("VFBENCH_PHYSIONET_URL", f"http://127.0.0.1:{served.server_port}")
    monkeypatch.setattr(download, "RETRY_PAUSES", (0, 0))
    monkeypatch.setattr(download, "READ_SECONDS", 1)
    threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
    yield served
    served.released.set()
    served.shutdown()
    served.server_close()


@pytest.mark.parametrize("fault", [None, "busy", "cut", "corrupt", "stall"])
def test_a_missing_database_is_fetched_once_despite_a_passing_fault(cli, server, fault):
    server.faults = {"419.dat": [fault], "SHA256SUMS.txt": ["busy"]}
    cli(*COMMAND)
    assert Path("data/vfdb/419.dat").read_bytes() == server.files["419.dat"]
    assert set(pd.read_csv("s.csv")["record"]) == {"vfdb/418", "vfdb/419"}
    server.asked.clear()
    cli(*COMMAND)
    assert server.asked == []


def test_an_interrupted_download_continues_inside_the_file(cli, server):
    server.faults = {"419.dat": ["cut", "busy", "busy"]}
    cli(*COMMAND, check=False).refused("same command")
    assert not Path("data/vfdb").exists()
    server.asked.clear()
    cli(*COMMAND)
    assert dict(server.asked).keys() == {"SHA256SUMS.txt", "419.dat", "419.atr"}
    assert dict(server.asked)["419.dat"] == "bytes=32768-"


def test_a_file_that_never_matches_is_not_installed(cli, server):
    server.faults = {"418.dat": ["corrupt"] * 3}
    cli(*COMMAND, check=False).refused("418.dat", "checksum")
    assert not Path("data/vfdb").exists()


def test_without_a_network_the_message_says_what_to_fetch_and_where(cli):
    cli(*COMMAND, check=False).refused("/vfdb/1.0.0/", Path("data/vfdb"))


@pytest.mark.parametrize(
    "place", ["mit-bih-malignant-ventricular-ectopy-database-1.0.0", "physionet.org/files/vfdb/1.0.0"]
)
def test_folders_as_physionet_unpacks_them_are_found(cli, place):
    write_wfdb(f"data/{place}/418", ecg())
    cli(*COMMAND)
    assert set(pd.read_csv("s.csv")["patient"]) == {"vfdb/418"}
