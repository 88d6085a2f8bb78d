"""One attempt to bring a file over HTTP, carrying on from where an earlier attempt stopped."""

import http.client
import os
import re
import ssl
import urllib.request
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit

import certifi

from ...data.errors import InputError

_TIMEOUT_S = 20.0
_CHUNK_BYTES = 1 << 16
_WORTH_RETRYING = (408, 425, 429, 500, 502, 503, 504)


class TransferError(Exception):
    """A file did not arrive. The message is a clause that says why."""


class NoConnectionError(TransferError):
    """The server, or the proxy, could not be reached."""


class NotFoundError(TransferError):
    """The server says that it has no such file."""


class InterruptedTransferError(TransferError):
    """A failure that another attempt may not meet."""

    def __init__(self, reason: str, wait_s: float = 0.0) -> None:
        super().__init__(reason)
        self.wait_s = wait_s  # as the server asks


class _BeyondEndError(InterruptedTransferError):
    """The part that is held is no shorter than the server's file."""


def address_of(url: str) -> str:
    """Where a file is read from: `https://HOST/PATH` is `MIRROR/HOST/PATH` if QUIETCLIMB_MIRROR is set."""
    mirror = os.environ.get("QUIETCLIMB_MIRROR", "").strip()
    if not mirror:
        return url
    try:
        parts = urlsplit(mirror)
        is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_sound = False
    if not is_sound or not re.fullmatch(r"[!-~]+", mirror) or re.search("[@?#]", mirror):
        raise InputError(
            "QUIETCLIMB_MIRROR is not a plain web address. Give one such as http://127.0.0.1:8000/data, with "
            "no password, space or query, or unset it."
        )
    return f"{mirror.rstrip('/')}/{url.removeprefix('https://')}"


class _Redirects(urllib.request.HTTPRedirectHandler):
    def redirect_request(self, req: urllib.request.Request, *rest: Any) -> urllib.request.Request | None:
        if urlsplit(rest[-1]).scheme not in (req.type, "https"):
            rest[0].close()
            raise TransferError(f"the server redirects to {rest[-1]}, which is not a secure web address")
        return super().redirect_request(req, *rest)


def _open(address: str, headers: dict[str, str]) -> http.client.HTTPResponse:
    """urllib takes the proxy from the environment, or else from the system's settings."""
    trust = None
    if address.startswith("https:"):
        trust = ssl.create_default_context()
        trust.load_verify_locations(certifi.where())  # Python on macOS may know no authority of its own
    opener = urllib.request.build_opener(_Redirects, urllib.request.HTTPSHandler(context=trust))
    headers = {"User-Agent": f"quietclimb/{version('quietclimb')}", **headers}
    try:
        response: http.client.HTTPResponse = opener.open(
            urllib.request.Request(address, headers=headers), timeout=_TIMEOUT_S
        )
    except HTTPError as error:
        with error:
            raise _refusal(error) from None
    except URLError as error:
        raise _connection_failure(address, error.reason) from None
    except (http.client.InvalidURL, ValueError):
        raise TransferError("the proxy's address, or one that the server gave, is not valid") from None
    except (OSError, http.client.HTTPException) as error:
        raise InterruptedTransferError(f"the server gave no proper answer ({error})") from None
    return response


def _refusal(error: HTTPError) -> TransferError:
    reason = f"the server answers {error.code} {http.client.responses.get(error.code, '')}".strip()
    if error.code in (404, 410):
        return NotFoundError(reason)
    if error.code == 416:
        return _BeyondEndError(reason)
    if error.code in _WORTH_RETRYING:
        return InterruptedTransferError(reason, _whole_number(error.headers.get("Retry-After")) or 0)
    return TransferError(reason)


def _connection_failure(address: str, cause: BaseException | str) -> TransferError:
    if isinstance(cause, ssl.SSLCertVerificationError):
        return TransferError(
            f"its certificate is not trusted ({cause.verify_message}). If a proxy of your organisation signs "
            "it, name that authority's file in SSL_CERT_FILE"
        )
    words = str(getattr(cause, "strerror", None) or cause)
    if isinstance(cause, ConnectionResetError | BrokenPipeError | ssl.SSLEOFError):
        return InterruptedTransferError(f"the connection was dropped ({words})")
    parts = urlsplit(address)
    by_proxy = parts.scheme in urllib.request.getproxies() and not urllib.request.proxy_bypass(parts.netloc)
    return NoConnectionError(f"there is no network connection{' through the proxy' * by_proxy} ({words})")


def _whole_number(text: str | None) -> int | None:
    return int(text) if text and re.fullmatch(r"[0-9]{1,18}", text.strip()) else None


def version_file(part: Path) -> Path:
    """Where an unfinished file's ETag or date is kept, so that it is resumed only from the same version."""
    return part.with_name(f"{part.name}-of")


def discard(part: Path) -> None:
    part.unlink(missing_ok=True)
    version_file(part).unlink(missing_ok=True)


def resumable_bytes(part: Path) -> int:
    return part.stat().st_size if part.is_file() and version_file(part).is_file() else 0


def transfer(address: str, part: Path, most_bytes: int, report: Callable[[int, int | None], None]) -> None:
    """Complete the file `part`. `report` hears how many bytes there are, and how many are to be."""
    held = resumable_bytes(part)
    known = re.sub(r"[^ -~]", "", version_file(part).read_text("latin-1")) if held else ""
    try:
        response = _open(address, {"Range": f"bytes={held}-", "If-Range": known} if known else {})
    except _BeyondEndError:
        discard(part)
        raise
    with response:
        done, total = _span(response, part, held)
        _check_size(total or 0, most_bytes, part)
        with part.open("ab") as file:
            report(done, total)
            while chunk := _next_chunk(response):
                done += len(chunk)
                if done > most_bytes:
                    break
                file.write(chunk)
                file.flush()  # a kill then loses nothing
                report(done, total)
            os.fsync(file.fileno())
    _check_size(done, most_bytes, part)
    if total is not None and done != total:
        raise InterruptedTransferError(f"it was cut off after {done:,} of {total:,} bytes")


def _span(response: http.client.HTTPResponse, part: Path, held: int) -> tuple[int, int | None]:
    """Where in the file the response starts, and the file's size if it is stated."""
    if response.status == 206:
        stated = re.fullmatch(r"bytes (\d{1,18})-\d+/(\d{1,18})", response.headers.get("Content-Range", ""))
        if stated and int(stated[1]) == held:
            return held, int(stated[2])
        discard(part)
        raise InterruptedTransferError("the server sent another part of the file than was asked for")
    discard(part)
    tag = response.headers.get("ETag", "")
    if known := (tag if tag.startswith('"') else response.headers.get("Last-Modified")):
        version_file(part).write_text(known, "latin-1", errors="replace")
    return 0, _whole_number(response.headers.get("Content-Length"))


def _next_chunk(response: http.client.HTTPResponse) -> bytes:
    try:
        return response.read1(_CHUNK_BYTES)
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise InterruptedTransferError(f"it was cut off ({error})") from None


def _check_size(size: int, most_bytes: int, part: Path) -> None:
    if size > most_bytes:
        discard(part)
        raise TransferError(f"it is over {most_bytes / 1e6:,.0f} MB, far more than that file should be")
