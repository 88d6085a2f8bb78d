"""Telling a map file's format from its content, and unpacking it.

GDAL opens formats that refer to other files and to the network. So it is only ever handed a file whose first
bytes show a self-contained format, and GeoJSON and KML, which can hold links, are parsed without it.
"""

import re
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from ...errors import InputError
from ...scenario.sources import MapFile
from ..tables.foreign import refuse_foreign, refuse_foreign_zip
from ..tables.text import GZIP_MAGIC, ZIP_MAGIC, first_bytes, open_zip, read_bytes, zip_members

_RASTER_MAGIC = {b"II*\0": "GTiff", b"MM\0*": "GTiff", b"II+\0": "GTiff", b"MM\0+": "GTiff", b"UHL1": "DTED"}
_MAGIC = _RASTER_MAGIC | {
    b"\0\0\x27\x0a": "Shapefile",
    b"fgb\x03": "FlatGeobuf",
}
_RASTERS = {*_RASTER_MAGIC.values(), "AAIGrid", "SRTMHGT"}
_VECTORS = ("GPKG", "Shapefile", "FlatGeobuf")
_URL_SIGNS = re.compile("[!#?;]")  # pyogrio takes a path with these for a URL, and would open another file
_COMPANIONS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".asc": (".prj",)}
_XPLANE_POINTS = ("earth_fix.dat", "earth_nav.dat")
_MAP_SUFFIXES = (".shp", ".gpkg", ".fgb", ".geojson", ".kml", ".tif", ".tiff", ".asc", ".hgt", ".parquet")


@dataclass(frozen=True)
class Unpacked:
    path: Path
    format: str  # a GDAL driver's name, or JSON, XML, or "other" for tables and plain text

    @property
    def is_raster(self) -> bool:
        return self.format in _RASTERS


def companions(path: Path) -> tuple[Path, ...]:
    """The files that are read along with this one, such as a shapefile's `.dbf`. A cache hashes them too."""
    if path.suffix.lower() == ".dat":  # X-Plane keeps its points beside the folder of procedures
        places = ((path.parent / name, path.absolute().parent.parent / name) for name in _XPLANE_POINTS)
        found = (next((other for other in pair if other.is_file()), path) for pair in places)
        return tuple(other for other in found if other != path)
    endings = _COMPANIONS.get(path.suffix.lower(), ())
    beside = (path.with_suffix(case) for ending in endings for case in (ending, ending.upper()))
    return tuple(other for other in beside if other.is_file())


@contextmanager
def unpacked(file: MapFile) -> Iterator[Unpacked]:
    """The file itself, or what it packs, in a temporary folder."""
    start = first_bytes(file.path)
    is_packed, path = start.startswith((ZIP_MAGIC, GZIP_MAGIC)), file.path.absolute()
    name = file.path.name
    if not is_packed and not (_URL_SIGNS.search(str(path)) and identified(path, name).format in _VECTORS):
        yield identified(path, name)
        return
    with TemporaryDirectory(prefix="quietclimb-") as folder:
        if not is_packed:
            path = _linked(path, Path(folder))
        elif start.startswith(GZIP_MAGIC):
            path = Path(folder, _plain_name(file.path.name.removesuffix(".gz")))
            path.write_bytes(read_bytes(file.path))
        else:
            with open_zip(file.path, file.path.name) as archive:
                is_workbook = "xl/workbook.xml" in archive.namelist()
                path = file.path if is_workbook else _extract(archive, _member(archive, file), Path(folder))
        yield identified(path, name)


def identified(path: Path, name: str) -> Unpacked:
    """A file that is not packed, with the format that its first bytes show."""
    start = first_bytes(path, 4096)
    for magic, driver in _MAGIC.items():
        if start.startswith(magic):
            return Unpacked(path, driver)
    if start.startswith(b"SQLite format 3\0") and start[68:70] == b"GP":  # other databases can attach files
        return Unpacked(path, "GPKG")
    if path.suffix.lower() == ".hgt":
        return Unpacked(path, "SRTMHGT")
    refuse_foreign(start, name)
    text = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if re.match(rb"(?i)ncols\s+\d", text):
        return Unpacked(path, "AAIGrid")
    if re.match(rb"\{|\[\s*[{\]]", text):
        return Unpacked(path, "JSON")
    return Unpacked(path, "XML" if re.match(rb"<[?!\w]", text) else "other")


def _linked(path: Path, folder: Path) -> Path:
    for part in (path, *companions(path)):
        target = folder / _plain_name(part.name)
        if not target.exists():
            try:
                target.symlink_to(part)
            except OSError:  # Windows allows links only to administrators
                shutil.copyfile(part, target)
    return folder / _plain_name(path.name)


def _member(archive: zipfile.ZipFile, file: MapFile) -> str:
    refuse_foreign_zip(archive.namelist(), file.path.name)
    found = (
        zip_members(archive, *_MAP_SUFFIXES)
        or zip_members(archive, ".csv", ".tsv", ".json")
        or zip_members(archive, ".txt", ".air", ".openair", ".aip", ".dat")
    )
    named = [m for m in found if file.layer in (m, PurePosixPath(m).name, PurePosixPath(m).stem)]
    chosen = named or [member for member in found if member == "doc.kml"] or found
    if not chosen:
        raise InputError(f"{file.path.name} holds no map or table that can be read.")
    if len(chosen) > 1:
        raise InputError(
            f"{file.path.name} holds several files. Set `layer` to one of: {', '.join(chosen[:40])}.",
            option="layer",
        )
    return chosen[0]


def _extract(archive: zipfile.ZipFile, member: str, folder: Path) -> Path:
    stem, _, suffix = member.lower().rpartition(".")
    wanted = {stem + ending for ending in (f".{suffix}", *_COMPANIONS.get(f".{suffix}", ()))}
    for name in archive.namelist():
        if name == member or (name.lower() in wanted and name.lower() != member.lower()):
            with archive.open(name) as packed, (folder / _plain_name(name)).open("wb") as target:
                shutil.copyfileobj(packed, target)
    return folder / _plain_name(member)


def _plain_name(name: str) -> str:
    """Safe in any folder. An SRTM tile's name is its position, so the name is otherwise kept."""
    return re.sub(r"[^a-z0-9.]|^\.", "_", PurePosixPath(name).name.lower()[-80:]) or "_"
