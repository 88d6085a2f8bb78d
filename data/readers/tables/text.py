"""From a user's file to bytes and text: size limits, gzip and zip, byte-order marks and code pages."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from ... import limits
from ...errors import InputError
from .foreign import refuse_foreign

ZIP_MAGIC = b"PK\x03\x04"
GZIP_MAGIC = b"\x1f\x8b"
_CHUNK_BYTES = 1 << 24
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # first, as it starts with UTF-16's mark
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "cp949",
    "cp950",
    "gb18030",
]


def first_bytes(path: Path, count: int = 512) -> bytes:
    """The start of a file, which tells its format. Refuses what is not a readable, ordinary file."""
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}. Check the path.")
        with path.open("rb") as file:
            start = file.read(count)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if not start:
        raise InputError(f"{path.name} is empty. Save or download it again.")
    return start


def read_bytes(path: Path) -> bytes:
    """A whole file, unpacked if it is gzipped."""
    first_bytes(path)
    limits.check_file_size(path.name, path.stat().st_size)
    content = path.read_bytes()
    return _gunzip(content, path.name) if content.startswith(GZIP_MAGIC) else content


def read_text(path: Path, encoding: str | None = None) -> str:
    """A text file in any usual encoding, with no byte-order mark and with `\\n` ending each line."""
    return decode(read_bytes(path), path.name, encoding)[0]


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text, and a warning if its code page had to be guessed (otherwise an empty string)."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    codec = marked or encoding or _unmarked_utf16(content) or "utf-8"
    warning = ""
    try:
        text = content.decode(codec)
    except LookupError:
        raise InputError(
            f"{name}: `encoding` is '{codec}', which is no code page. Try 'cp1252'.", option="encoding"
        ) from None
    except ValueError as error:
        if codec != "utf-8" or encoding:
            raise InputError(
                f"{name} is not valid {codec}. Save it as UTF-8, or set `encoding`.", option="encoding"
            ) from error
        codec = _code_page(content)
        text = content.decode(codec, errors="replace")
        warning = f"Not valid UTF-8: read as {codec}. If names look wrong, set `encoding`."
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        refuse_foreign(content, name)
        raise InputError(f"{name} is not text, nor any other format that can be read here.")
    return (re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text), warning


@contextmanager
def open_zip(source: Path | bytes, name: str) -> Iterator[zipfile.ZipFile]:
    """An archive within the limit on unpacked size. Damage met while it is open is an `InputError`."""
    try:
        with zipfile.ZipFile(io.BytesIO(source) if isinstance(source, bytes) else source) as archive:
            # zipfile never unpacks a member beyond its stated size, so the statement can be trusted.
            limits.check_unpacked_size(name, sum(member.file_size for member in archive.infolist()))
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{name} is a damaged or locked zip ({error}). Pack it again.") from error


def zip_members(archive: zipfile.ZipFile, *suffixes: str) -> list[str]:
    """The files with these lower-case endings, without the hidden ones that macOS adds."""
    names = (name for name in archive.namelist() if not PurePosixPath(name).name.startswith("."))
    return [name for name in names if name.lower().endswith(suffixes)]


def _gunzip(content: bytes, name: str) -> bytes:
    limits.check_unpacked_size(name, _gzip_size(content, name))
    return gzip.decompress(content)


def _gzip_size(content: bytes, name: str) -> int:
    """Count without keeping, so that a file over the limit is refused before it fills the memory."""
    size = 0
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            while size <= limits.UNPACKED_BYTES and (chunk := file.read(_CHUNK_BYTES)):
                size += len(chunk)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a damaged gzip file ({error}). Pack or download it again.") from error
    return size


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) < len(start) / 4 or min(even, odd) > len(start) / 16 or even == odd:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _code_page(content: bytes) -> str:
    """Accents scattered among plain letters are Western; a detector is reliable only on other scripts."""
    sample = b"\n".join([line for line in content[:1_000_000].splitlines() if not line.isascii()][:500])
    as_utf8 = sample.decode(errors="replace")
    if 3 * as_utf8.count("\ufffd") < sum(not character.isascii() for character in as_utf8):
        return "utf-8"  # with a few stray bytes
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(map(len, runs)) <= 1.3 * len(runs):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
