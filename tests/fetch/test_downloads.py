import os
import random
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from mirror import serving, zipped

from quietclimb.data.errors import InputError
from quietclimb.pipeline.fetch.contents import Member, check_table
from quietclimb.pipeline.fetch.downloads import BadContentError, Download, Downloads

PATH = "data.test/files/tile.zip"
MEMBER = Member("tile.tif", 1_000_000)
CONTENT = random.Random(1).randbytes(300_000)
ZIP = zipped({"readme.pdf": b"%PDF", "folder/tile.tif": CONTENT})
ERROR_PAGE = b"\n<!DOCTYPE html><title>Maintenance</title>"


def check(archive):
    with MEMBER.unpacked(archive):
        pass


TILE = Download(f"https://{PATH}", 1_000_000, check)


@pytest.fixture
def served(mirror):
    mirror.files[PATH] = ZIP
    return mirror


def kept():
    return sorted(path.name for path in Downloads().folder.glob("*") if path.is_file())


def cut_at(byte, **options):
    return lambda handler, content: handler.serve(content, byte, **options)


def instead(content):
    return lambda handler, _: handler.serve(content)


def status(code):
    return lambda handler, _: handler.send_error(code)


def test_a_file_is_downloaded_once_with_its_size_shown(served, capsys):
    assert Downloads().get(TILE).read_bytes() == Downloads().get(TILE).read_bytes() == ZIP
    assert (len(served.requests), kept()) == (1, ["tile.zip"])
    assert capsys.readouterr().err == f"Downloading tile.zip ({len(ZIP) / 1000:.1f} kB)\n"


def test_a_download_that_is_cut_off_again_and_again_carries_on_from_there(served):
    served.mishaps[PATH] = [cut_at(50_000 * n) for n in range(1, 6)]
    assert Downloads().get(TILE).read_bytes() == ZIP
    assert [span for _, span in served.requests] == [None, *(f"bytes={50_000 * n}-" for n in range(1, 6))]


def test_the_halves_of_two_versions_are_never_joined(served):
    served.mishaps[PATH] = [lambda handler, _: handler.serve(zipped({"tile.tif": CONTENT[::-1]}), 100_000)]
    assert Downloads().get(TILE).read_bytes() == ZIP
    assert len(served.requests) == 2


@pytest.mark.parametrize(
    "mishap",
    [status(503), status(429), instead(ERROR_PAGE), cut_at(9000, length=False), lambda *_: None],
    ids=["busy", "too many", "error page", "cut off with no stated length", "no answer"],
)
def test_a_passing_failure_is_retried(served, mishap):
    served.mishaps[PATH] = [mishap]
    assert Downloads().get(TILE).read_bytes() == ZIP


@pytest.mark.parametrize(
    ("mishap", "words", "requests"),
    [
        (instead(ERROR_PAGE), "it is a web page", 2),
        (instead(b""), "it is empty", 2),
        (instead(ZIP[:5000] + b"?" + ZIP[5001:]), "not a whole zip", 2),
        (instead(zipped({"other.tif": b"1"})), "does not hold tile.tif", 2),
        (instead(zipped({"tile.tif": bytes(2_000_000)})), "unpacks to 2,000,000 bytes", 2),
        (instead(bytes(1_000_001)), "over 1 MB", 1),
        (lambda handler, _: handler.serve(bytes(1_100_000), length=False), "over 1 MB", 1),
        (status(404), "404 Not Found", 1),
        (status(403), "403 Forbidden", 1),
        (status(500), "500 Internal Server Error", 4),
    ],
)
def test_a_lasting_failure_keeps_nothing_and_says_where_to_put_the_file(served, mishap, words, requests):
    served.mishaps[PATH] = [mishap] * 9
    with pytest.raises(InputError, match=words) as refusal:
        Downloads().get(TILE)
    assert f"{served.url}/{PATH}" in str(refusal.value) and str(Downloads().folder) in str(refusal.value)
    assert (len(served.requests), kept()) == (requests, [])


def test_a_redirect_is_followed(served):
    def moved(handler, _):
        handler.send_response(302)
        handler.send_header("Location", "/elsewhere.zip")
        handler.end_headers()

    served.files["elsewhere.zip"], served.mishaps[PATH] = served.files.pop(PATH), [moved]
    assert Downloads().get(TILE).read_bytes() == ZIP


def test_a_proxy_is_used_unless_the_host_is_exempt(served, monkeypatch):
    with serving() as proxy:
        proxy.files[f"{served.url}/{PATH}"] = ZIP
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "nothing.test")
        Downloads().get(TILE).unlink()
        assert (len(proxy.requests), len(served.requests)) == (1, 0)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        Downloads().get(TILE)
        assert (len(proxy.requests), len(served.requests)) == (1, 1)


@pytest.fixture
def offline(mirror, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("QUIETCLIMB_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}/")
        monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("no network is said at once"))
        yield


def test_with_no_network_every_missing_file_is_named_and_one_put_there_by_hand_serves(offline):
    other = Download("https://data.test/other.zip", 1_000_000, check)
    with pytest.raises(InputError, match=r"(?s)no network connection.*files/tile\.zip.*/other\.zip"):
        Downloads().get_all([TILE, other])
    by_hand = Downloads().folder / "tile.zip"
    by_hand.write_bytes(ZIP[:999])
    with pytest.raises(InputError, match="the copy here is no use: it is not a whole zip"):
        Downloads().get(TILE)
    by_hand.write_bytes(ZIP)
    assert Downloads().get(TILE) == by_hand


def test_a_file_that_changes_is_renewed_and_failing_that_its_age_is_told(served):
    daily, downloads = Download(TILE.url, 1_000_000, check, fresh_days=7), Downloads()
    os.utime(downloads.get(daily), (1e9, 1e9))
    os.utime(downloads.get(daily), (1e9, 1e9))
    assert (len(served.requests), downloads.notes) == (2, [])
    served.files.clear()
    assert downloads.get(daily).read_bytes() == ZIP
    assert "the copy of 2001-09-0" in downloads.notes[0]


def test_a_copy_that_was_damaged_on_disk_is_downloaded_again(served):
    Downloads().get(TILE).write_bytes(ZIP[:-100])
    assert Downloads().get(TILE).read_bytes() == ZIP


def test_two_fetches_at_once_share_one_download(served):
    served.mishaps[PATH] = [lambda handler, content: (time.sleep(0.2), handler.serve(content))]
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(lambda _: Downloads().get(TILE).read_bytes(), range(3))) == [ZIP] * 3
    assert len(served.requests) == 1


def test_a_killed_download_is_resumed(served):
    folder, done = Downloads().folder, threading.Event()
    served.mishaps[PATH] = [lambda handler, content: (handler.serve(content, 100_000), done.wait(60))]
    script = (
        "import pathlib, sys; from quietclimb.pipeline.fetch.downloads import *; "
        "Downloads(pathlib.Path(sys.argv[1])).get(Download(sys.argv[2], 10**6, print))"
    )
    part = folder / "tile.zip.part"
    with subprocess.Popen([sys.executable, "-c", script, folder, TILE.url]) as child:
        while child.poll() is None and not (part.exists() and part.stat().st_size == 100_000):
            time.sleep(0.02)
        child.kill()
    done.set()
    assert "tile.zip" not in kept()
    assert Downloads().get(TILE).read_bytes() == ZIP
    assert (served.requests[-1][1], kept()) == ("bytes=100000-", ["tile.zip"])


def test_only_the_expected_member_is_unpacked_and_never_where_the_zip_says(tmp_path):
    (tmp_path / "a.zip").write_bytes(zipped({"../other": b"1", "../../TILE.TIF": b"2"}))
    with MEMBER.unpacked(tmp_path / "a.zip") as path:
        assert [(one.name, one.read_bytes()) for one in path.parent.iterdir()] == [("tile.tif", b"2")]
    assert not path.parent.exists()


@pytest.mark.parametrize("content", [b'{"error": "quota"}', b"a,b,c\r\n1,2,3\r\n4,5", b"a,b,c\n"])
def test_a_table_must_have_its_columns_and_its_last_row(tmp_path, content):
    (tmp_path / "t.csv").write_bytes(b'\xef\xbb\xbf"a",b,c\r\n1,2,3\r\n')
    check_table(tmp_path / "t.csv", ["a", "c"])
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(BadContentError):
        check_table(tmp_path / "t.csv", ["a", "c"])


@pytest.mark.parametrize("address", ["127.0.0.1:80", "/srv/mirror", "http://", "http://127.0.0.1:port"])
def test_a_mirror_that_is_no_address_is_refused(mirror, monkeypatch, address):
    monkeypatch.setenv("QUIETCLIMB_MIRROR", address)
    with pytest.raises(InputError, match="QUIETCLIMB_MIRROR"):
        Downloads().get(TILE)


def test_the_suite_refuses_any_address_but_loopback(served):
    """The events are raised by hand, with no socket behind them, so nothing could be sent."""
    for event, arguments in [
        ("socket.getaddrinfo", ("data.test", 443, 0, 0, 0)),
        ("socket.connect", (None, ("192.0.2.1", 443))),
        ("socket.sendto", (None, ("2001:db8::1", 53, 0, 0))),
    ]:
        with pytest.raises(pytest.fail.Exception, match="only loopback"):
            sys.audit(event, *arguments)
    assert Downloads().get(TILE).read_bytes() == ZIP
