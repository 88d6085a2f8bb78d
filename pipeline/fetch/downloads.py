"""The folder of downloaded files that all scenarios share. A file is in it only whole and checked."""

import datetime
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from ...data.errors import InputError
from ...data.words import listed
from ..cache.store import Cache
from ..output import terminal
from .transfer import (
    InterruptedTransferError,
    NoConnectionError,
    TransferError,
    address_of,
    discard,
    resumable_bytes,
    transfer,
)

_WAITS_S = (0.5, 2.0, 5.0)  # before each further attempt
_LONGEST_WAIT_S = 60.0
_MOST_ATTEMPTS = 50  # of a server that cuts the file short each time, but lets it be resumed
_DAY_S = 86_400.0


class BadContentError(Exception):
    """A file is not what its address promises. The message is a clause that says why."""


@dataclass(frozen=True)
class Download:
    url: str
    most_bytes: int
    check: Callable[[Path], object]  # raises `BadContentError`
    fresh_days: float = float("inf")  # for a file that changes under one name

    @property
    def name(self) -> str:
        return self.url.rpartition("/")[2]


class DownloadError(InputError):
    """Files could not be had. The message says where they are, and where to put them by hand."""

    def __init__(self, wanted: Sequence[Download], cause: TransferError, folder: Path) -> None:
        subject = wanted[0].name if len(wanted) == 1 else f"{len(wanted)} files"
        super().__init__(
            f"{subject} could not be downloaded: {cause}. Try again later, or download by hand into "
            f"{folder}, without unpacking or renaming:"
            + "".join(f"\n  {address_of(one.url)}" for one in wanted)
        )
        self.wanted, self.cause, self.folder = wanted, cause, folder


def one_error(failures: Mapping[str, InputError], command: str) -> InputError:
    """The failures of several sources as one message, with all that a lack of network held up in one list."""
    offline = [
        error
        for error in failures.values()
        if isinstance(error, DownloadError) and isinstance(error.cause, NoConnectionError)
    ]
    errors = [error for error in failures.values() if error not in offline]
    if offline:
        wanted = [download for error in offline for download in error.wanted]
        errors.append(DownloadError(wanted, offline[0].cause, offline[0].folder))
    rest = f"The scenario is as it was for {listed(list(failures), 9)}. Finish with: {command}"
    return InputError("\n".join([*dict.fromkeys(map(str, errors)), rest]))


@dataclass
class Downloads:
    folder: Path = field(default_factory=lambda: Cache.default().downloads)
    notes: list[str] = field(default_factory=list)  # what the user should know of the files that were given
    _reached: set[str] = field(default_factory=set)
    _failures: dict[str, TransferError] = field(default_factory=dict)  # by host or file: none is tried twice

    def held(self, download: Download) -> Path | None:
        """The file, if it is here and sound, however old. This never uses the network."""
        path = self.folder / download.name
        return path if path.is_file() and not _fault(download, path) else None

    def get(self, download: Download) -> Path:
        return self.get_all([download])[0]

    def get_all(self, wanted: Sequence[Download]) -> list[Path]:
        """Each file, from the folder or else from its server."""
        paths = []
        for number, download in enumerate(wanted):
            try:
                with self.turn(download.name):
                    paths.append(self._get(download))
            except TransferError as cause:
                later = wanted[number + 1 :] if isinstance(cause, NoConnectionError) else ()
                lacking = [download, *(one for one in later if not self.held(one))]
                raise DownloadError(lacking, cause, self.folder) from None
        return paths

    @contextmanager
    def turn(self, name: str) -> Iterator[None]:
        """Wait until no other fetch is at work on something. The system frees the lock of a killed one."""
        try:
            (self.folder / ".locks").mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.folder / ".locks" / name)
            try:
                lock.acquire(timeout=1.0)
            except Timeout:
                terminal.warn(f"Waiting for another fetch to finish with {name}.")
                lock.acquire()
            try:
                yield
            finally:
                lock.release()
        except OSError as error:
            raise InputError(
                f"{name} cannot be kept in {self.folder} ({error.strerror}). Make room there, or set "
                "QUIETCLIMB_CACHE to another folder."
            ) from None

    @contextmanager
    def reading(self, download: Download) -> Iterator[None]:
        """Damage that shows only once a file is in use sets it aside, so that it is downloaded again."""
        try:
            yield
        except BadContentError as fault:
            with suppress(OSError):
                (self.folder / download.name).replace(self.folder / f"{download.name}.damaged")
            raise DownloadError([download], TransferError(str(fault)), self.folder) from None

    def _get(self, download: Download) -> Path:
        path, held = self.folder / download.name, self.held(download)
        if held and time.time() - held.stat().st_mtime < download.fresh_days * _DAY_S:
            return held
        part = path.with_name(f"{path.name}.part")
        try:
            with terminal.download_bar(download.name) as report:
                self._bring(download, part, report)
        except TransferError as cause:
            self._failures[download.url] = cause
            if held:
                self.notes.append(f"{download.name} is the copy of {date_of(held)}, as {cause}.")
                return held
            if path.is_file():
                raise type(cause)(f"{cause}, and the copy here is no use: {_fault(download, path)}") from None
            raise
        part.replace(path)
        discard(part)
        return path

    def _bring(self, download: Download, part: Path, report: Callable[[int, int | None], None]) -> None:
        """Attempts go on for as long as they gain ground, and a few times more."""
        address, waits_s, most_held = address_of(download.url), list(_WAITS_S), resumable_bytes(part)
        host, is_spoilt = urlsplit(address).netloc, False
        if failure := self._failures.get(host) or self._failures.get(download.url):
            raise failure
        for attempt in range(1, _MOST_ATTEMPTS + 1):
            try:
                transfer(address, part, download.most_bytes, report)
                self._reached.add(host)
                if not (fault := _fault(download, part)):
                    return
                discard(part)
                raise TransferError(fault) if is_spoilt else _SpoiltError(fault)
            except NoConnectionError as cause:
                if host not in self._reached or not waits_s:
                    self._failures[host] = cause
                    raise
                time.sleep(waits_s.pop(0))
            except InterruptedTransferError as cause:
                self._reached.add(host)
                is_spoilt |= isinstance(cause, _SpoiltError)
                if resumable_bytes(part) > most_held:
                    most_held, waits_s = resumable_bytes(part), list(_WAITS_S)
                if not waits_s or attempt == _MOST_ATTEMPTS:
                    raise
                terminal.warn(f"{download.name}: {cause}. Trying again.")
                time.sleep(min(max(waits_s.pop(0), cause.wait_s), _LONGEST_WAIT_S))
        raise TransferError("the connection keeps failing")


class _SpoiltError(InterruptedTransferError):
    """A file came whole, and failed its check. That is worth one more attempt."""


def date_of(path: Path) -> datetime.date:
    """The day on which a file was downloaded."""
    return datetime.date.fromtimestamp(path.stat().st_mtime)


def _fault(download: Download, path: Path) -> str:
    """What is wrong with a file, if anything."""
    try:
        with path.open("rb") as file:
            start = file.read(512).lstrip(b"\xef\xbb\xbf \t\r\n")
        if not start or start.startswith(b"<"):
            return (
                "it is a web page, such as an error or a log-in page, and not the data"
                if start
                else "it is empty"
            )
        download.check(path)
    except BadContentError as error:
        return str(error)
    except OSError as error:
        return f"it cannot be read ({error.strerror})"
    return ""
