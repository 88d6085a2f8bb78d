"""What a batch and its worker processes say to each other."""

from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal

from ...data.errors import InputError, NoRouteError
from ..cache.codec import decode, encode
from ..runner import Job, Made

_LENGTH_BYTES = 8

FailureKind = Literal["bad_input", "no_route", "failed"]


class WorkerError(Exception):
    """A job came to no result, and neither its input nor the lack of a route is known to be the cause."""


@dataclass(frozen=True)
class Order:
    job: Job
    cache_folder: Path  # for its searches' memos
    fresh: bool
    code_hash: str | None = None  # the code that must carry it out, where that is in doubt


@dataclass(frozen=True)
class Failure:
    kind: FailureKind
    message: str
    option: str | None = None  # these two are an `InputError`'s
    file: str | None = None

    @classmethod
    def of(cls, error: Exception) -> "Failure":
        if isinstance(error, InputError):
            return cls("bad_input", str(error), error.option, str(error.file) if error.file else None)
        if isinstance(error, NoRouteError):
            return cls("no_route", str(error))
        if isinstance(error, WorkerError):
            return cls("failed", str(error))
        return cls("failed", f"A fault in quietclimb: {type(error).__name__}: {error}")

    @property
    def error(self) -> Exception:
        if self.kind == "bad_input":
            return InputError(self.message, option=self.option, file=Path(self.file) if self.file else None)
        return NoRouteError(self.message) if self.kind == "no_route" else WorkerError(self.message)


Reply = Made | Failure


def send(stream: IO[bytes], message: Order | Reply) -> None:
    data = encode(message)
    stream.write(len(data).to_bytes(_LENGTH_BYTES, "little") + data)
    stream.flush()


def receive(stream: IO[bytes]) -> Any:
    """Raises `EOFError` if the other end has gone."""
    length = int.from_bytes(stream.read(_LENGTH_BYTES), "little")
    data = stream.read(length)
    if not 0 < length == len(data):
        raise EOFError
    return decode(data)
