"""MovieLens' layouts, on a few invented rows, and its download, from a local server."""

import hashlib
import logging
import shutil
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from fairdiv import DataError
from fairdiv.reading.formats import download

EDITIONS = {
    "ml-1m": {
        "ratings.dat": "1::10::5::0\n2::10::3::0\n2::20::4::0\n",
        "users.dat": "2::M::56::16::70072\n1::F::1::10::48067\n",
        "movies.dat": '10::Été: "Part" 2 (1990)::War\n20::Other (1991)::A|B\n30::Unrated::A\n',
    },
    "ml-100k": {
        "u.data": "1\t10\t5\t0\n2\t10\t3\t0\n2\t20\t4\t0\n",
        "u.user": "2|60|M|writer|70072\n1|17|F|student|48067\n",
        "u.item": '10|Été: "Part" 2 (1990)|01-Jan-1990||x|0|1\n20|Other (1991)|||x|1|0\n',
    },
}


def unpacked(tmp_path, name):
    (folder := tmp_path / "served" / name).mkdir(parents=True)
    for file, text in EDITIONS[name].items():
        (folder / file).write_bytes(text.encode("latin-1"))
    return folder


def zipped(folder):
    return folder.with_name(
        shutil.make_archive(folder, "zip", folder.parent, folder.name).rpartition("/")[2]
    )


@pytest.mark.parametrize("name", EDITIONS)
@pytest.mark.parametrize("form", [lambda folder: folder, lambda folder: folder.parent, zipped])
def test_layouts(read, tmp_path, name, form):
    path = form(unpacked(tmp_path, name))
    found = read(path)
    assert found.values == {("1", "10"): 5, ("2", "10"): 3, ("2", "20"): 4}
    assert found.groups == {"1": "F", "2": "M"}
    assert found.dataset.items["title"].tolist() == ['Été: "Part" 2 (1990)', "Other (1991)"]
    assert read(path, group=("gender", "age")).groups == {"1": "F & under 18", "2": "M & 56+"}


def test_a_missing_part_is_named(read, tmp_path):
    folder = unpacked(tmp_path, "ml-1m")
    (folder / "users.dat").unlink()
    with pytest.raises(DataError, match=r"users.dat is missing"):
        read(folder)


@pytest.fixture
def served(tmp_path, monkeypatch):
    archive = zipped(unpacked(tmp_path, "ml-100k"))
    server = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=archive.parent)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setenv("FAIRDIV_MOVIELENS_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield archive
    server.shutdown()
    server.server_close()


def test_a_download_shows_the_terms_and_is_kept(read, served, monkeypatch, caplog):
    monkeypatch.setitem(download.CHECKSUMS, "ml-100k", hashlib.md5(served.read_bytes()).hexdigest())
    with caplog.at_level(logging.INFO):
        assert len(read(download.locate("ml-100k")).values) == 3
    assert "do not redistribute" in caplog.text
    served.unlink()
    assert download.locate("ml-100k").exists()


@pytest.mark.parametrize(("name", "message"), [("ml-100k", "checksum"), ("ml-1m", "404")])
def test_a_bad_download_leaves_nothing(served, tmp_path, name, message):
    with pytest.raises(DataError, match=message):
        download.locate(name)
    assert not list((tmp_path / "cache/fairdiv").iterdir())
