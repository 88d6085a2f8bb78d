import ipaddress
import logging
import os
import socket
import sys
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")

logging.getLogger("quietclimb.compiling").disabled = True  # or the first test to compile would get the notice

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def refuse_other_addresses(event, arguments):
    """An audit hook, which Python calls before it looks up a name or sends to an address."""
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
        if not host or host == socket.gethostname():  # how a server asks for an address of its own
            return
    elif event in ("socket.connect", "socket.sendto", "socket.sendmsg") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if not is_loopback(host):
        pytest.fail(f"Tests may reach only loopback, not {host}.")


sys.addaudithook(refuse_other_addresses)


@pytest.fixture(scope="session", autouse=True)
def no_real_downloads():
    """The hook does not reach into child processes. They inherit a mirror on loopback, and no proxy."""
    with pytest.MonkeyPatch.context() as patch, socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # ours, and never listening
        patch.setenv("QUIETCLIMB_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("no_proxy", "*")
        yield


@pytest.fixture(scope="session")
def shared():
    """The folder of real inputs that lies beside the checkout."""
    if not SHARED_DATA.is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the real inputs in ../shared/data are absent")
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests neither read nor fill the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QUIETCLIMB_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    """An empty mirror on loopback, an empty folder of downloads, and no pause between attempts."""
    from mirror import serving

    from quietclimb.pipeline.fetch import downloads

    with serving() as server:
        monkeypatch.setenv("QUIETCLIMB_MIRROR", server.url)
        monkeypatch.setattr(downloads.Cache, "downloads", tmp_path / "cache" / "downloads")
        monkeypatch.setattr(downloads, "_WAITS_S", (0, 0, 0))
        yield server


@pytest.fixture
def kennedy(mirror, shared):
    """The mirror, with all that a study at Kennedy needs."""
    mirror.add_kennedy(shared)
    return mirror
