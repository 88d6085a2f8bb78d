"""Checking what a download holds, and taking from a zip the one file that is wanted."""

import csv
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from ...data.errors import InputError
from ...data.readers.geo.formats import identified
from ...data.readers.geo.raster import Raster, open_raster
from ...data.scenario.sources import TerrainFile
from .downloads import BadContentError

_TAIL_BYTES = 8192


@dataclass(frozen=True)
class Member:
    """The file that a zip is expected to hold, in any folder. It is known by the end of its name."""

    name: str
    most_bytes: int

    @contextmanager
    def unpacked(self, archive: Path) -> Iterator[Path]:
        """The file, in a temporary folder and under our own name for it. Its checksum is verified."""
        with TemporaryDirectory(prefix="quietclimb-") as folder:
            path = Path(folder, self.name)
            try:
                with (
                    zipfile.ZipFile(archive) as opened,
                    opened.open(self._entry(opened)) as packed,
                    path.open("wb") as file,
                ):
                    shutil.copyfileobj(packed, file)
            except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
                raise BadContentError(f"it is not a whole zip ({error})") from None
            except OSError as error:
                raise InputError(
                    f"{archive} cannot be unpacked into {folder} ({error.strerror}). Make room there."
                ) from None
            yield path

    def _entry(self, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
        for entry in archive.infolist():
            name = entry.filename.replace("\\", "/").rpartition("/")[2].casefold()
            if name.endswith(self.name.casefold()) and not name.startswith("."):  # macOS adds hidden twins
                # zipfile never unpacks a member beyond its stated size, so the statement can be trusted.
                if entry.file_size > self.most_bytes:
                    raise BadContentError(
                        f"its {self.name} unpacks to {entry.file_size:,} bytes, far too many"
                    )
                if entry.header_offset < 0:
                    raise BadContentError("it is not a whole zip")
                return entry
        raise BadContentError(f"it does not hold {self.name}")


@contextmanager
def geotiff(path: Path) -> Iterator[Raster]:
    """A tile, which is opened as a GeoTIFF or not at all."""
    try:
        source = identified(path, path.name)
        if source.format != "GTiff":
            raise BadContentError("it is not a GeoTIFF")
        with open_raster(TerrainFile(path=path), source) as raster:
            yield raster
    except InputError:
        raise BadContentError("it is not a whole GeoTIFF") from None


def check_table(path: Path, columns: Sequence[str]) -> None:
    """A CSV file must have these columns, and a whole row at its end."""
    with path.open("rb") as file:
        first = file.readline(_TAIL_BYTES).removeprefix(b"\xef\xbb\xbf")
        file.seek(max(path.stat().st_size - _TAIL_BYTES, file.tell()))
        last = file.read().strip(b"\x1a \r\n").rpartition(b"\n")[2]
    try:
        header, row = (next(csv.reader([line.decode("latin-1").strip()])) for line in (first, last))
    except csv.Error:
        raise BadContentError("it is not a table") from None
    if lacking := [name for name in columns if name not in map(str.strip, header)]:
        raise BadContentError(f"it is not the expected table: it has no column {lacking[0]}")
    if len(row) < len(header):
        raise BadContentError("its last row is cut short")
