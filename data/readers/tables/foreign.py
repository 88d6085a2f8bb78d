"""Formats that are recognised only to be refused by their name, with a way to convert them."""

import re

from ...errors import InputError

_UNPACK = "Unpack it: only zip and gzip are opened"
_AS_TABLE = "Export it as CSV or Parquet"
_AS_RASTER = "Convert it to GeoTIFF, as gdal_translate does"
_AS_MAP = "Convert it to GeoJSON or GeoPackage, as ogr2ogr does"
_AS_GPX = "Convert it to GPX, as GPSBabel does"
_NO_DATA = "Give the data themselves, as a table or a map"

# How each starts, what it is, and the mend.
_SIGNATURES = (
    (rb"%PDF-\d", "a PDF document", _NO_DATA),
    (rb"\{\\rtf", "an RTF document", "Save it as plain text"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF.{4}WEBP", "a picture, not text", _NO_DATA),
    (rb"\0\0\0\x0cjP  ", "a JPEG 2000 image", _AS_RASTER),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"BZh\d1AY", "a bzip2 archive", _UNPACK),
    (rb"\xfd7zXZ", "an xz archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb".{257}ustar[\0 ][0 ][0\0]", "a tar archive", _UNPACK),
    (rb"\x89HDF|\x0e\x03\x13\x01|CDF[\x01\x02\x05]", "a NetCDF or HDF file", _AS_RASTER),
    (rb"GRIB.{3}[\x01\x02]", "a GRIB file", _AS_RASTER),
    (rb"EHFA_HEADER_TAG", "an ERDAS Imagine raster", _AS_RASTER),
    (rb"LASF\0", "a LAS point cloud", "Make a GeoTIFF of it"),
    (rb"\x80[\x02-\x05][\x95c}\](]", "a Python pickle, which could run code", _AS_TABLE),
    (rb"\x93NUMPY", "a NumPy array", _AS_TABLE),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", _AS_TABLE),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _AS_TABLE),
    (rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]", "an R data file", _AS_TABLE),
    (rb"\$FL[23]@", "an SPSS file", _AS_TABLE),
    (rb"<stata_dta>", "a Stata file", _AS_TABLE),
    (rb"SQLite format 3\0", "an SQLite database", _AS_TABLE),
    (rb".{4}Standard (Jet|ACE) DB", "an Access database", _AS_TABLE),
    (rb"\x03.[\x01-\x0c][\x01-\x1f].{3}\0", "a dBase table", "If it is a shapefile's, name the .shp"),
    (rb"(PROJ|GEOG)(CS|CRS)\[", "a coordinate system's description", "Name the .shp or .asc beside it"),
    (rb"\0\0\0.\x0a\x09OSMHeader", "an OpenStreetMap PBF extract", _AS_MAP),
    (rb"AC10\d\d\0|\s*0\r?\nSECTION", "an AutoCAD drawing", _AS_MAP),
    (rb"(?i:version \d+\s+charset)", "a MapInfo interchange file", _AS_MAP),
    (rb".{8}\.FIT", "a Garmin FIT recording", _AS_GPX),
    (rb"A\w{3}[^\n]*\n(H[^\n]*\n)*HFDTE", "an IGC flight log", _AS_GPX),
    (rb"\$G[A-Z]{4},", "an NMEA log", _AS_GPX),
    (rb"FileType=text/acmi", "a Tacview recording", _AS_TABLE),
    (rb"MSG,\d,", "a BaseStation (SBS) log", "Give a table with a header, or the receiver's readsb trace"),
    (rb"[*@][0-9A-Fa-f]{14,40};", "raw Mode S messages", "Decode them into a table of positions"),
    (rb'(?i:CHARSET=")[^\n]*;\s*[A-Z-]+=', "a PC-Axis table", _AS_TABLE),
    (rb"version https://git-lfs", "a Git LFS pointer, not the file itself", "Fetch it with git lfs pull"),
    (
        rb"\s*(<\?xml[^>]*>\s*)?(?i:<!doctype html|<html)",
        "a web page",
        "Download the file itself, not the page that shows it",
    ),
)
_XML_ROOTS = {
    "gpx": ("GPX", "It is read only as a flown track: convert waypoints to KML or CSV"),
    "kml": ("KML", "Give a table here"),
    "osm": ("OpenStreetMap XML", _AS_MAP),
    "FeatureCollection": ("GML", _AS_MAP),
    "AIXMBasicMessage": ("AIXM 5", _AS_MAP),
    "AIXM-Snapshot": ("AIXM 4.5", _AS_MAP),
    "OFMX-Snapshot": ("open flightmaps' OFMX", "Give the region's OpenAir file"),
    "OPENAIP": ("openAIP's XML", "It is read only as a file of zones"),
    "TrainingCenterDatabase": ("a Garmin TCX recording", _AS_GPX),
    "flight-plan": ("a Garmin flight plan", "Give its waypoints as a table"),
    "Workbook": ("an Excel 2003 XML workbook", "Save it as .xlsx or CSV"),
    "svg": ("an SVG drawing", _NO_DATA),
    "Error": ("a server's error message", "Download the file again"),
    "ExceptionReport": ("a map server's error message", "Download the file again"),
    "VRTDataset": ("a VRT, which refers to others", _AS_RASTER),
    "OGRVRTDataSource": ("a VRT, which refers to others", _AS_MAP),
}
_ZIP_MEMBERS = {
    "content.xml": ("an OpenDocument file", "Save it as .xlsx or CSV"),
    "xl/workbook.bin": ("a binary Excel workbook", "Save it as .xlsx or CSV"),
    "word/document.xml": ("a Word document", _NO_DATA),
    "Index/Document.iwa": ("a Numbers or Pages document", "Export it as .xlsx or CSV"),
    "gdb": ("an Esri file geodatabase", _AS_MAP),
}


def refuse_foreign(content: bytes, name: str) -> None:
    """Raise an `InputError` if the file starts as one of a format that no reader takes."""
    start = content[:4096].removeprefix(b"\xef\xbb\xbf")
    for signature, what, mend in _SIGNATURES:
        if re.match(signature, start, re.DOTALL):
            raise _refusal(name, what, mend)


def refuse_foreign_zip(members: list[str], name: str) -> None:
    """The same for a format that is a zip, told by its members."""
    held = {*members, *(member.rpartition("/")[2] for member in members if member.endswith(".gdb/gdb"))}
    for member, (what, mend) in _ZIP_MEMBERS.items():
        if member in held:
            raise _refusal(name, what, mend)


def foreign_xml(root: str, name: str) -> InputError:
    """The refusal of XML with this root element, where another kind of file is needed."""
    unknown = f"XML of an unknown kind (<{root[:40]}>)", "Export the data as CSV, GeoJSON, KML or GeoTIFF"
    return _refusal(name, *_XML_ROOTS.get(root, unknown))


def _refusal(name: str, what: str, mend: str) -> InputError:
    return InputError(f"{name} is {what}, and cannot be read here. {mend}.")
